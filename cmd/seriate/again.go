package main

import (
	"fmt"
	"os"
	"slices"

	"github.com/alecthomas/kong"

	"github.com/spectral-seriation/seriate/cmd/internal/rundir"
)

// readingFlags are those of order and particles that say what the rows are. A run records its mask and scale itself.
var readingFlags = []string{
	"key", "images", "volumes", "datadir", "columns", "encoding", "delimiter", "decimal", "header", "matrix", "skip-invalid",
	"variances", "precisions", "variances-key", "passthrough", "poses", "ctf", "symmetry",
}

// readAgain returns the start of a command that reads an input as this one does, or nil if it came through a pipe.
func readAgain(parsed *kong.Context, input string) []string {
	if info, err := os.Stat(input); input == standardInput || err == nil && !info.IsDir() && !info.Mode().IsRegular() {
		return nil
	}
	command := []string{"seriate", parsed.Selected().Name, rundir.Operand(input)}
	for _, flag := range parsed.Flags() {
		if !slices.Contains(readingFlags, flag.Name) || !slices.ContainsFunc(parsed.Path, func(step *kong.Path) bool { return step.Flag == flag }) {
			continue
		}
		word := "--" + flag.Name
		switch value := flag.Target.Interface().(type) {
		case bool:
			if !value {
				continue
			}
		case []string:
			word += "=" + kong.JoinEscaped(value, ',')
		default:
			word += fmt.Sprint("=", value)
		}
		command = append(command, word)
	}
	return command
}
