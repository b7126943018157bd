package export

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"

	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/robust"
)

// A conformation does not depend on how its particle was imaged. So the particles are sorted into cells of like
// viewing direction, defocus or optics group, and a one-way analysis of variance asks whether t differs between cells.
const (
	// imagingSample rows show a dependence that explains 1% of the variance, and less does no harm.
	imagingSample = 8192
	// falseAlarms is the chance of any warning when t is independent of all three.
	falseAlarms = 1e-3
	// A cell holds at least cellRows, and each axis of a quantity is halved at most halvings times.
	cellRows, halvings = 20, 3
)

// imaged is two waves of a particle's place along the line, and the value of some quantity.
type imaged struct {
	waves [2]float64
	value []float64
}

// checkImaging warns of each way of imaging that t follows more than chance allows, among rows in their order of t.
func (p *Plan) checkImaging(ctx context.Context, rows []int64) error {
	count := min(len(rows), imagingSample)
	sample := make([]struct {
		waves  [2]float64
		values [5]float64 // the view, the defocus and the optics group
	}, count)
	err := parallel.Ranges(ctx, p.opt.Threads, count, 256, func(_, lo, hi int) error {
		for i := lo; i < hi; i++ {
			place := (float64(i) + 0.5) / float64(count)
			row := int(rows[int(place*float64(len(rows)))])
			view, defocus, group, err := p.src.particles.Imaging(p.src.inTable.head(row))
			if err != nil {
				return err
			}
			sample[i].waves, sample[i].values = p.waves(row, place), [5]float64{view[0], view[1], view[2], defocus, group}
		}
		return nil
	})
	if err != nil {
		return err
	}
	known := func(lo, hi int) []imaged {
		list := make([]imaged, 0, count)
		for i := range sample {
			if value := sample[i].values[lo:hi]; !math.IsNaN(0 * floats.Sum(value)) {
				list = append(list, imaged{sample[i].waves, value})
			}
		}
		return list
	}
	views, defoci, optics := known(0, 3), known(3, 4), known(4, 5)
	quantities := []struct {
		name  string
		cells [][]imaged
	}{{"viewing direction", halve(views, 2*halvings)}, {"defocus", halve(defoci, halvings)}, {"optics group", byValue(optics)}}
	for _, q := range quantities {
		if share, chance := dependence(q.cells); chance < falseAlarms/float64(len(quantities)) {
			p.warn("t follows the %s in %s, which explains %.2g%% of its variance, more than chance allows; "+
				"the bins may differ in that and not in conformation", q.name, p.src.ParticlesPath, math.Min(100*share, 99))
		}
	}
	return nil
}

// waves returns the line's two slowest, for a row whose place in it runs from 0 to 1. In a run on particles, t is drawn
// to the middle in views that hide the motion. So its spread does follow the view, and only posterior means are tested.
func (p *Plan) waves(row int, place float64) [2]float64 {
	run, t := p.src.run, p.line.t[row]
	switch {
	case run.Particles != nil && p.line.loop:
		sureness := math.Exp(-run.SD[row] * run.SD[row] / 2)
		return [2]float64{sureness * math.Cos(t), sureness * math.Sin(t)}
	case run.Particles != nil:
		return [2]float64{t, t}
	}
	return rankWaves(place, p.line.loop)
}

func rankWaves(place float64, loop bool) [2]float64 {
	if loop {
		return [2]float64{math.Cos(turn * place), math.Sin(turn * place)}
	}
	return [2]float64{math.Cos(turn * place), math.Cos(math.Pi * place)}
}

// halve cuts the rows at the median of their widest axis, again and again. Equal values stay together.
func halve(rows []imaged, depth int) [][]imaged {
	if depth == 0 || len(rows) < 2*cellRows {
		return [][]imaged{rows}
	}
	axis, widest, values := 0, 0.0, make([]float64, len(rows))
	for a := range rows[0].value {
		for i, row := range rows {
			values[i] = row.value[a]
		}
		if spread := stat.Variance(values, nil); spread > widest {
			axis, widest = a, spread
		}
	}
	for i, row := range rows {
		values[i] = row.value[axis]
	}
	median, least, cut := robust.Median(values), floats.Min(values), 0
	for i, value := range values {
		if rows[i], rows[cut] = rows[cut], rows[i]; value < median || value == least {
			cut++
		}
	}
	if cut == len(rows) {
		return [][]imaged{rows}
	}
	return append(halve(rows[:cut], depth-1), halve(rows[cut:], depth-1)...)
}

func byValue(rows []imaged) (cells [][]imaged) {
	slices.SortFunc(rows, func(a, b imaged) int { return cmp.Compare(a.value[0], b.value[0]) })
	for start, i := 0, 1; i <= len(rows); i++ {
		if i == len(rows) || rows[i].value[0] != rows[start].value[0] {
			cells, start = append(cells, rows[start:i]), i
		}
	}
	return cells
}

// dependence tests the two waves. It returns the larger share of variance that the cells explain,
// beyond what any cells would, and the chance of so large a share: R² is Beta((k−1)/2, (n−k)/2) for k cells of n rows.
func dependence(cells [][]imaged) (share, chance float64) {
	const waves = 2
	chance = 1
	for wave := range waves {
		var n, sum, squares, between float64
		for _, cell := range cells {
			own := 0.0
			for _, row := range cell {
				y := row.waves[wave]
				own, squares = own+y, squares+y*y
			}
			n, sum, between = n+float64(len(cell)), sum+own, between+own*own/float64(len(cell))
		}
		k, explained := float64(len(cells)), (between-sum*sum/n)/(squares-sum*sum/n)
		if k < 2 || n <= k || !(explained > 0) {
			continue
		}
		left := max(1-explained, 0)
		share = max(share, 1-left*(n-1)/(n-k))
		chance = min(chance, waves*mathext.RegIncBeta((n-k)/2, (k-1)/2, left))
	}
	return share, chance
}
