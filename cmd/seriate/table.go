package main

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/spectral-seriation/seriate/cmd/internal/recap"
)

// tableLines aligns the top of a table in columns, after a margin.
func tableLines(margin string, table recap.Table) []string {
	const most = 10
	table, rest := table.Head(most)
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, line := range table {
		fmt.Fprintln(columns, margin+strings.Join(line, "\t"))
	}
	_ = columns.Flush() // a Builder cannot fail
	lines := strings.Split(strings.TrimSuffix(text.String(), "\n"), "\n")
	if rest > 0 {
		lines = append(lines, fmt.Sprintf("%sand %d more", margin, rest))
	}
	return lines
}
