package recap

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/spectral-seriation/seriate/pipeline"
)

// Table is lines of cells, of which the first holds the headings.
type Table [][]string

// blank fills a cell whose value is unknown.
const blank = "-"

// Parts lists the parts of a summary that has been through Known, without the columns that are unknown for all.
func Parts(parts []pipeline.Part) Table {
	table := Table{{"part", "kind", "share", "central row", "free energy"}}
	for k, part := range parts {
		row := blank
		if HasRow(part) {
			row = strconv.Itoa(part.Row)
		}
		table = append(table, []string{strconv.Itoa(k), string(part.Kind), fmt.Sprintf("%.1f%%", 100*part.Share), row, energy(part.FreeEnergy)})
	}
	for j := len(table[0]) - 1; j >= 0; j-- {
		if !slices.ContainsFunc(table[1:], func(line []string) bool { return line[j] != blank }) {
			for i := range table {
				table[i] = slices.Delete(table[i], j, j+1)
			}
		}
	}
	return table
}

// Barriers lists each pair of neighbours once, with the barrier in both directions.
func Barriers(barriers []pipeline.Barrier) Table {
	table := Table{{"from", "to", "barrier", "back"}}
	lineOf := map[[2]int][]string{}
	for _, b := range barriers {
		if opposite := lineOf[[2]int{b.To, b.From}]; opposite != nil {
			opposite[3] = energy(b.Height)
			continue
		}
		line := []string{strconv.Itoa(b.From), strconv.Itoa(b.To), energy(b.Height), blank}
		table, lineOf[[2]int{b.From, b.To}] = append(table, line), line
	}
	return table
}

// Head returns the headings with at most so many lines, and the number of lines left out.
func (t Table) Head(most int) (head Table, rest int) {
	head = t[:min(len(t), 1+most)]
	return head, len(t) - len(head)
}

func energy(kT float64) string {
	if math.IsNaN(kT) || math.IsInf(kT, 0) {
		return blank
	}
	return fmt.Sprintf("%.1f kT", kT)
}
