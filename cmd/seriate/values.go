package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/spectral-seriation/seriate/cmd/internal/given"
	"github.com/spectral-seriation/seriate/pipeline"
)

// sigmaValue is a bandwidth, or the name of a rule for one.
type sigmaValue struct {
	number float64
	rule   pipeline.SigmaRule
}

func (v *sigmaValue) UnmarshalText(text []byte) error {
	switch rule := pipeline.SigmaRule(text); rule {
	case "auto":
		*v = sigmaValue{}
	case pipeline.Scan, pipeline.Theory:
		*v = sigmaValue{rule: rule}
	default:
		number, err := strconv.ParseFloat(string(text), 64)
		if err != nil || !(number > 0) || math.IsInf(number, 0) {
			return fmt.Errorf("must be auto, scan, theory or a number above 0, not %q", text)
		}
		*v = sigmaValue{number: number}
	}
	return nil
}

// rankValue is a pipeline.Options.Rank.
type rankValue int

func (v *rankValue) UnmarshalText(text []byte) error {
	rank, named := given.RankRules[string(text)]
	if !named {
		var err error
		if rank, err = strconv.Atoi(string(text)); err != nil || rank < 1 {
			return fmt.Errorf("must be auto, none, range or a whole number above 0, not %q", text)
		}
	}
	*v = rankValue(rank)
	return nil
}

// matrixValue is a pipeline.MatrixKind, "auto" for the flag on its own, or noMatrix.
type matrixValue string

const noMatrix = "none"

func (v *matrixValue) Decode(ctx *kong.DecodeContext) error {
	next := ctx.Scan.Peek()
	switch kind := fmt.Sprint(next.Value); {
	case slices.Contains([]pipeline.MatrixKind{"auto", noMatrix, pipeline.Distance, pipeline.Similarity}, pipeline.MatrixKind(kind)):
		ctx.Scan.Pop()
		*v = matrixValue(kind)
	case next.Type == kong.FlagValueToken:
		return fmt.Errorf("must be auto, distance, similarity or none, not %q", kind)
	default:
		*v = "auto"
	}
	return nil
}

// byteSize is an amount of memory. K, M, G and T are powers of 1000, and Ki, Mi, Gi and Ti of 1024.
type byteSize int64

func (v *byteSize) UnmarshalText(text []byte) error {
	number := strings.TrimSuffix(strings.ToUpper(strings.TrimSpace(string(text))), "B")
	base, unit := 1000.0, 1.0
	if trimmed, binary := strings.CutSuffix(number, "I"); binary {
		number, base = trimmed, 1024
	}
	if at := strings.IndexAny(number, "KMGT"); at >= 0 && at == len(number)-1 {
		unit = math.Pow(base, float64(1+strings.IndexByte("KMGT", number[at])))
		number = number[:at]
	}
	size, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	// A small bare number is surely meant as megabytes or gigabytes, and there is no telling which.
	if size *= unit; err != nil || !(size >= 1 && size < 1<<62) || unit == 1 && size < 1e6 {
		return fmt.Errorf("must be a size with its unit, such as 500M or 4G, not %q", text)
	}
	*v = byteSize(size)
	return nil
}
