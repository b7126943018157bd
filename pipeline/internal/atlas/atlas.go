// Package atlas gives smooth positions to rows that lie on no thin curve: a sheet of several motions, states, a tree or
// a cloud. Where a fitted curve would wind through them, an atlas covers them with small flat charts. A row takes the
// chart whose centre is nearest, and there each position is a linear function of the row.
package atlas

import (
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/table"
)

// Atlas is a set of charts. Positions run from 0 to 1.
type Atlas struct {
	// Closed says of each motion whether it is a loop. It is empty in an empty atlas.
	Closed []bool
	// Centres has a row for each chart, and so have the others. Positions and Deviations have a column for each motion,
	// and Gradients one for each motion and coordinate.
	Centres, Positions, Gradients, Deviations kernels.Matrix
	// Reach is the squared distance from a chart's centre beyond which a row is an outlier.
	Reach []float32
}

// Coordinate holds some rows' positions along one motion.
type Coordinate struct {
	Closed    bool
	Positions []float64
}

func newAtlas(charts, dims int, closed []bool) Atlas {
	motions := len(closed)
	return Atlas{
		Closed: closed, Centres: kernels.NewMatrix(charts, dims), Positions: kernels.NewMatrix(charts, motions),
		Gradients: kernels.NewMatrix(charts, motions*dims), Deviations: kernels.NewMatrix(charts, motions), Reach: make([]float32, charts),
	}
}

func (a *Atlas) gradient(chart, motion int) []float32 {
	return a.Gradients.Row(chart)[motion*a.Centres.Cols:][:a.Centres.Cols]
}

// linear returns a row's position along a motion on one chart, which may lie beyond the ends.
func (a *Atlas) linear(x []float32, chart, motion int) float64 {
	centre, position := a.Centres.Row(chart), a.Positions.Row(chart)[motion]
	for d, g := range a.gradient(chart, motion) {
		position += g * (x[d] - centre[d])
	}
	return float64(position)
}

// Position returns a row's position along a motion on one chart. Rows beyond an end keep their order, within the margin.
func (a *Atlas) Position(x []float32, chart, motion int) float64 {
	switch u := a.linear(x, chart, motion); {
	case u-u != 0:
		return 0
	case a.Closed[motion]:
		return u - math.Floor(u)
	case u < margin:
		return margin * margin / (2*margin - u)
	case u > 1-margin:
		return 1 - margin*margin/(2*margin-(1-u))
	default:
		return u
	}
}

// Coordinates places rows.
func (a *Atlas) Coordinates(x kernels.Matrix) []Coordinate {
	charts, _ := Nearest(x, a.Centres)
	coordinates := make([]Coordinate, len(a.Closed))
	for m := range coordinates {
		coordinates[m] = Coordinate{a.Closed[m], make([]float64, x.Rows)}
		for i, chart := range charts {
			coordinates[m].Positions[i] = a.Position(x.Row(i), int(chart), m)
		}
	}
	return coordinates
}

// Nearest returns each row's nearest centre, and its squared distance from it.
func Nearest(x, centres kernels.Matrix) (index []int32, squared []float32) {
	index, squared = make([]int32, x.Rows), make([]float32, x.Rows)
	kernels.Nearest(index, squared, x, centres)
	return index, squared
}

func distances(x, centres kernels.Matrix) []float32 {
	_, squared := Nearest(x, centres)
	return squared
}

// First returns the atlas of the first motion alone.
func (a Atlas) First() Atlas {
	first := newAtlas(a.Centres.Rows, a.Centres.Cols, a.Closed[:1])
	first.Centres, first.Reach = a.Centres, a.Reach
	for j := range first.Reach {
		first.Positions.Data[j], first.Deviations.Data[j] = a.Positions.Row(j)[0], a.Deviations.Row(j)[0]
		copy(first.gradient(j, 0), a.gradient(j, 0))
	}
	return first
}

// Lifted returns the atlas for rows x, of which this one places the coordinates along some orthonormal axes.
func (a Atlas) Lifted(axes, x kernels.Matrix) Atlas {
	if axes.Rows == 0 {
		return a
	}
	lifted := newAtlas(a.Centres.Rows, x.Cols, a.Closed)
	lifted.Centres, lifted.Positions = Lift(a.Centres, axes, Mean(x)), a.Positions
	kernels.Mul(table.Dense(lifted.Gradients.Data, x.Cols), table.Dense(a.Gradients.Data, axes.Rows), axes)
	lifted.calibrate(distances(x, lifted.Centres))
	return lifted
}

// move maps a motion's positions u to scale·u + shift.
func (a *Atlas) move(motion int, scale, shift float64) {
	for j := range a.Reach {
		a.Positions.Row(j)[motion] = float32(scale*float64(a.Positions.Row(j)[motion]) + shift)
		a.Deviations.Row(j)[motion] *= float32(math.Abs(scale))
		kernels.Scale(a.gradient(j, motion), float32(scale))
	}
}

// calibrate sets from some rows' squared distances to the charts how far out a row may lie, and how uncertain its
// positions are. Noise along a motion cannot be seen, so it is taken to be as large as the noise across it.
func (a *Atlas) calibrate(squared []float32) {
	median := math.Sqrt(robust.Median(squared))
	reach := median + reachWidths*(math.Sqrt(robust.Quantile(squared, oneSigma))-median)
	noise := median / math.Sqrt(float64(max(a.Centres.Cols-len(a.Closed), 1)))
	lengths := make([]float64, len(a.Closed))
	for m := range lengths {
		lengths[m] = a.length(m)
	}
	for j := range a.Reach {
		a.Reach[j] = float32(max(reach*reach, 2*median*median, tiny))
		for m := range a.Closed {
			a.Deviations.Row(j)[m] = float32(max(noise/lengths[m], tiny))
		}
	}
}

// span stretches each open motion so that the rows fill it up to its margins.
func (a *Atlas) span(x kernels.Matrix) {
	charts, _ := Nearest(x, a.Centres)
	for m, closed := range a.Closed {
		if closed {
			continue
		}
		lo, hi := math.Inf(1), math.Inf(-1)
		for i, chart := range charts {
			u := a.linear(x.Row(i), int(chart), m)
			lo, hi = min(lo, u), max(hi, u)
		}
		scale := (1 - 2*margin) / (hi - lo + tiny)
		a.move(m, scale, margin-scale*lo)
	}
}

// path returns a chart at each node of an open path, which keeps to the distance along it.
func path(nodes kernels.Matrix) Atlas {
	a, length := newAtlas(nodes.Rows, nodes.Cols, []bool{false}), curve.ArcLengths(nodes, false)[nodes.Rows]
	a.Centres = nodes
	for j := range nodes.Rows {
		a.Positions.Data[j] = (float32(j) + 0.5) / float32(nodes.Rows)
		tangent(a.gradient(j, 0), nodes, j, false)
		kernels.Scale(a.gradient(j, 0), float32(1/(length+tiny)))
	}
	return a
}

// Along returns the atlas of a route, whose own rows are those of x within the radius.
func Along(nodes, x kernels.Matrix, radius float64) Atlas {
	a := path(nodes)
	a.calibrate(slices.DeleteFunc(distances(x, nodes), func(d float32) bool { return float64(d) > radius*radius }))
	a.Reach = slices.Repeat([]float32{float32(radius * radius)}, nodes.Rows)
	return a
}

// Line returns the atlas that orders rows along a direction.
func Line(x kernels.Matrix, direction []float32) Atlas {
	direction = normalised(slices.Clone(direction))
	centre, scores := Mean(x), make([]float64, x.Rows)
	kernels.MultiDot(scores, x, direction)
	lo, hi := slices.Min(scores), slices.Max(scores)+margin*margin*margin
	nodes := kernels.NewMatrix(lineCharts, x.Cols)
	for j := range nodes.Rows {
		copy(nodes.Row(j), centre)
		kernels.Axpy(nodes.Row(j), float32(lo+(hi-lo)*(float64(j)+0.5)/lineCharts-kernels.Dot(centre, direction)), direction)
	}
	a := path(nodes)
	a.span(x)
	a.calibrate(distances(x, a.Centres))
	return a
}

// Attach covers the rows of a side branch with charts that give them all the position of its fork.
func (a *Atlas) Attach(x kernels.Matrix, fork []float32) {
	at, _ := Nearest(kernels.Matrix{Rows: 1, Cols: x.Cols, Stride: x.Cols, Data: fork}, a.Centres)
	side, chart := newAtlas(min(x.Rows, lineCharts), x.Cols, a.Closed), int(at[0])
	side.Centres = KMeans(x, side.Centres.Rows)
	for j := range side.Reach {
		side.Positions.Data[j] = float32(a.linear(fork, chart, 0))
		copy(side.gradient(j, 0), a.gradient(chart, 0))
	}
	side.calibrate(distances(x, side.Centres))
	a.extend(side)
}

func (a *Atlas) extend(other Atlas) {
	for _, pair := range [][2]*kernels.Matrix{
		{&a.Centres, &other.Centres}, {&a.Positions, &other.Positions}, {&a.Gradients, &other.Gradients}, {&a.Deviations, &other.Deviations},
	} {
		pair[0].Rows, pair[0].Data = pair[0].Rows+pair[1].Rows, slices.Concat(pair[0].Data, pair[1].Data)
	}
	a.Reach = slices.Concat(a.Reach, other.Reach)
}

// Join lays the atlases of some parts, each of one motion, one after another. Each is turned to lead towards the next
// part's mean, and takes a share of the positions in proportion to its length.
func Join(parts []Atlas, means kernels.Matrix, closed bool) Atlas {
	whole, travelled := newAtlas(0, means.Cols, []bool{closed}), 0.0
	var last []float32
	for p, part := range parts {
		positions := part.Positions.Data
		entry, exit := part.Centres.Row(slices.Index(positions, slices.Min(positions))), part.Centres.Row(slices.Index(positions, slices.Max(positions)))
		lead := 0.0 // of the present direction
		if p > 0 {
			lead += curve.SquaredDistance(exit, last) - curve.SquaredDistance(entry, last)
		}
		if p < len(parts)-1 {
			lead += curve.SquaredDistance(entry, means.Row(p+1)) - curve.SquaredDistance(exit, means.Row(p+1))
		}
		if lead < 0 {
			part.move(0, -1, 1)
			entry, exit = exit, entry
		}
		if p > 0 {
			travelled += math.Sqrt(curve.SquaredDistance(entry, last))
		}
		length := part.Length()
		part.move(0, length, travelled)
		whole.extend(part)
		travelled, last = travelled+length, exit
	}
	whole.move(0, 1/travelled, 0)
	return whole
}

// Length returns the distance that the first motion covers.
func (a *Atlas) Length() float64 { return a.length(0) }

func (a *Atlas) length(motion int) float64 {
	slopes := make([]float64, len(a.Reach))
	for j := range slopes {
		slopes[j] = math.Sqrt(kernels.Dot(a.gradient(j, motion), a.gradient(j, motion)))
	}
	return 1 / (robust.Median(slopes) + tiny)
}

// Noise returns the typical standard deviation about the charts in one direction.
func (a *Atlas) Noise() float64 { return robust.Median(a.First().Deviations.Data) * a.Length() }

// Path returns the mean point at evenly spaced positions along a motion, over the charts that pass a test, by local
// linear regression. It is empty if none passes.
func (a *Atlas) Path(motion int, counts func(chart int) bool) kernels.Matrix {
	nodes, offsets := kernels.NewMatrix(pathNodes, a.Centres.Cols), make([]float64, len(a.Reach))
	length := a.length(motion)
	for k := range nodes.Rows {
		var apart []float64
		for j := range offsets {
			if offsets[j] = float64(a.Positions.Row(j)[motion]) - (float64(k)+0.5)/pathNodes; a.Closed[motion] {
				offsets[j] = math.Remainder(offsets[j], 1)
			}
			if !counts(j) {
				offsets[j] = math.Inf(1)
			} else {
				apart = append(apart, math.Abs(offsets[j]))
			}
		}
		if len(apart) == 0 {
			return kernels.Matrix{}
		}
		// Each chart is carried to the position along its own gradient, so the mean is right at the ends and in gaps too.
		width, total := slices.Min(apart)+1.0/lineCharts, 0.0
		for j, offset := range offsets {
			if weight := 1 - math.Abs(offset)/width; weight > 0 {
				g := a.gradient(j, motion)
				kernels.Axpy(nodes.Row(k), float32(weight), a.Centres.Row(j))
				kernels.Axpy(nodes.Row(k), float32(-weight*max(min(offset, 1.0/lineCharts), -1.0/lineCharts)*length/math.Sqrt(kernels.Dot(g, g)+tiny)), g)
				total += weight
			}
		}
		kernels.Scale(nodes.Row(k), float32(1/total))
	}
	return nodes
}
