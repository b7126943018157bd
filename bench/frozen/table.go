package main

import (
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// printTable takes the same number of outcomes for each family, in the families' order.
func printTable(out io.Writer, chosen []family, outcomes []outcome) {
	fmt.Fprintln(out, "| Family | Is | Shape right | Read as | Verdicts | Rank error | Principal components' | ARI of parts | Wells right | Support |")
	fmt.Fprintln(out, strings.Repeat("|---", 10)+"|")
	draws := len(outcomes) / len(chosen)
	for k, f := range chosen {
		printRow(out, f.name, string(f.shape), outcomes[k*draws:][:draws])
	}
	printRow(out, "All", "", outcomes)
}

func printRow(out io.Writer, name, shape string, outcomes []outcome) {
	var shapes, verdicts []string
	var shapeRight, rankError, peerError, randIndex, wellsRight, supports []float64
	for _, o := range outcomes {
		shapes, verdicts = append(shapes, o.shape), append(verdicts, o.verdict)
		shapeRight, wellsRight = append(shapeRight, o.shapeRight), append(wellsRight, o.wellsRight)
		rankError, peerError = append(rankError, o.rankError), append(peerError, o.peerError)
		randIndex, supports = append(randIndex, o.randIndex), append(supports, o.support)
	}
	cells := []string{
		name, shape, howOften(shapeRight), tally(shapes), tally(verdicts),
		mean(rankError, 3), mean(peerError, 3), mean(randIndex, 2), howOften(wellsRight), mean(supports, 2),
	}
	fmt.Fprintf(out, "| %s |\n", strings.Join(cells, " | "))
}

func tally(words []string) string {
	counts := map[string]int{}
	for _, word := range words {
		counts[word]++
	}
	var cells []string
	for _, word := range slices.Sorted(maps.Keys(counts)) {
		cells = append(cells, fmt.Sprintf("%s %d", word, counts[word]))
	}
	return strings.Join(cells, ", ")
}

func howOften(ones []float64) string {
	if ones = slices.DeleteFunc(ones, math.IsNaN); len(ones) == 0 {
		return ""
	}
	return fmt.Sprintf("%.0f of %d", floats.Sum(ones), len(ones))
}

func mean(values []float64, decimals int) string {
	if values = slices.DeleteFunc(values, math.IsNaN); len(values) == 0 {
		return ""
	}
	return fmt.Sprintf("%.*f", decimals, stat.Mean(values, nil))
}
