package main

import (
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/term"
)

// terminalWidth returns the number of columns of a terminal, and 0 for anything else.
func terminalWidth(w io.Writer) int {
	file, ok := w.(*os.File)
	if !ok {
		return 0
	}
	columns, _, err := term.GetSize(int(file.Fd()))
	if err != nil {
		return 0
	}
	return columns
}

// wrap breaks lines between words so that they fit, and indents what it carries over. A word that is too long, such as
// a path, stays whole so that it can be copied. A width of 0 leaves the text as it is.
func wrap(text string, width int) string {
	if width <= 0 {
		return text
	}
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		words := strings.TrimLeft(line, " ")
		margin := line[:len(line)-len(words)]
		var wrapped []string
		for k, word := range strings.Split(words, " ") {
			switch last := len(wrapped) - 1; {
			case k == 0:
				wrapped = append(wrapped, margin+word)
			case word != "" && utf8.RuneCountInString(wrapped[last]+" "+word) > width:
				wrapped[last] = strings.TrimRight(wrapped[last], " ")
				wrapped = append(wrapped, margin+"  "+word)
			default:
				wrapped[last] += " " + word
			}
		}
		lines[i] = strings.Join(wrapped, "\n")
	}
	return strings.Join(lines, "\n")
}
