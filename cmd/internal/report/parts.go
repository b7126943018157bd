package report

import (
	"slices"
	"strconv"
	"strings"

	"github.com/spectral-seriation/seriate/cmd/internal/recap"
	"github.com/spectral-seriation/seriate/pipeline"
)

// well is a mark on the plots: a part's number, and its central row's position along each motion.
type well struct {
	Part int     `json:"part"`
	At   singles `json:"at"`
	Row  int     `json:"row"`
}

// wells returns a mark for each of the largest wells whose central row is known.
func wells(r *pipeline.Result) []well {
	marks, motions := []well{}, r.Motions
	if motions == nil {
		motions = [][]float64{r.T}
	}
	for k, part := range r.Parts[:min(len(r.Parts), longestList)] {
		if part.Kind == pipeline.PartWell && recap.HasRow(part) {
			mark := well{Part: k, Row: part.Row}
			for _, motion := range motions {
				mark.At.add(motion[part.Row])
			}
			marks = append(marks, mark)
		}
	}
	return marks
}

// wellRows names the marks in a caption, where the rows can be copied as they cannot from a plot.
func wellRows(marks []well) string {
	if len(marks) == 0 {
		return ""
	}
	names := make([]string, len(marks))
	for i, mark := range marks {
		names[i] = "well " + strconv.Itoa(mark.Part) + " at row " + strconv.Itoa(mark.Row)
	}
	return " The circles mark " + strings.Join(names, ", ") + "."
}

// isWhole reports whether the parts, if any, only divide a curve or its motions, whose usual plots then say more.
func isWhole(s *pipeline.Summary) bool {
	return len(s.Parts) == 0 || recap.OnlyWells(s.Parts) && (s.Shape == pipeline.ShapeCurve || s.Shape == pipeline.ShapeMotions)
}

// partTables lists the parts and the barriers between them.
func (p page) partTables(run Run) {
	r := run.Result
	if len(r.Parts) == 0 {
		return
	}
	parts, caption := recap.Parts(r.Parts), "The file part.npy gives each row's part."
	parts[0] = append(parts[0], "rows")
	for k, part := range r.Parts {
		parts[k+1] = append(parts[k+1], count(part.Rows))
		if len(run.Names) > 0 && recap.HasRow(part) {
			parts[k+1] = append(parts[k+1], clip(run.Names[part.Row], longestName))
		}
	}
	if slices.ContainsFunc(r.Parts, recap.HasRow) {
		if len(run.Names) > 0 {
			parts[0] = append(parts[0], "name of the central row")
		}
		caption += " A central row lies at its part's most crowded place, and is counted from 0 in the run's input."
	}
	p.markup("<div class=\"grid\" id=\"part-tables\">\n")
	p.table("The parts", parts, longestList, caption)
	if len(r.Barriers) > 0 {
		p.table("Barriers", recap.Barriers(r.Barriers), longestList, "From the bottom of one part to the lowest pass into its neighbour, and the other way. "+
			"Where no row lies on the pass, it is a lower bound.")
	}
	p.markup("</div>\n")
}

func (p page) table(title string, table recap.Table, most int, caption string) {
	table, rest := table.Head(most)
	if rest > 0 {
		caption += " " + count(rest) + " more are in summary.json."
	}
	p.format("<figure class=\"table\"><h2>%s</h2><div class=\"rows\"><table>", title)
	cell := "<th>%s"
	for _, line := range table {
		p.markup("\n<tr>")
		for _, text := range line {
			p.format(cell, text)
		}
		cell = "<td>%s"
	}
	p.format("\n</table></div><figcaption>%s</figcaption></figure>\n", caption)
}
