package curve

import (
	"math"

	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/posterior"
)

const (
	// nodeSpacing is the widest step between nodes, in noise widths, at which their sum shows no ripple.
	nodeSpacing = 1.2
	// A row's posterior is negligible beyond ownReach noise widths along its stretch of the curve, and on another
	// stretch that stays rivalReach away.
	ownReach, rivalReach = 4.7, 8
	maxCells             = 256
	// A window goes on for spareNodes beyond that reach on either side. On a curve of up to shortNodes it goes on for
	// shortSpareNodes, as the noise is wide against the bends, and a row may lie well along from its closest cell.
	spareNodes, shortSpareNodes, shortNodes = 1, 3, 2 * minNodes
)

// Locator places points on a curve. It cuts the curve into cells, and weighs a point only against the nodes that
// matter near its closest cell, so the cost hardly grows with the number of nodes. It is safe for concurrent use.
type Locator struct {
	curve     *Curve
	spacing   float64
	cellNodes int
	centres   kernels.Matrix
	cells     []cell
	noise     posterior.Noise
}

// cell holds a window of nodes, whose offsets count nodes from the cell's middle.
type cell struct {
	middle float64 // as a node number
	posterior.Window
}

// NewLocator prepares a curve for placing points.
func NewLocator(c *Curve) *Locator {
	m := c.Nodes.Rows
	l := &Locator{curve: c, spacing: c.Length() / float64(m)}
	l.cellNodes = max(min(max(m/24, 2), 8), (m+maxCells-1)/maxCells)
	count := (m + l.cellNodes - 1) / l.cellNodes
	l.centres, l.cells = kernels.NewMatrix(count, c.Nodes.Cols), make([]cell, count)
	across, centre := kernels.NewMatrix(c.Nodes.Cols, count), make([]float64, c.Nodes.Cols)
	for k := range l.cells {
		lo, hi := l.span(k)
		l.cells[k].middle = float64(lo+hi-1) / 2
		Interpolate(centre, nil, c.Nodes, c.Closed, (l.cells[k].middle+0.5)/float64(m))
		for d, v := range centre {
			l.centres.Row(k)[d], across.Row(d)[k] = float32(v), float32(v)
		}
	}
	apart := kernels.NewMatrix(count, count)
	kernels.SquaredDistances(apart, l.centres, across)
	for k := range l.cells {
		l.cells[k].Window = l.window(k, apart.Row(k))
	}
	l.noise = l.rowNoise()
	return l
}

// rowNoise restates the curve's noise for weighing rows. Under heavy tails a row's own distance tells how noisy it is.
func (l *Locator) rowNoise() posterior.Noise {
	c := l.curve
	variance, across, perNode := c.Sigma*c.Sigma, float64(c.Nodes.Cols-1), 1/float64(c.Nodes.Rows)
	base := 1 / (1 + c.Tail*(across-1))
	return posterior.Noise{
		Variance: float32(variance), Floor: float32(l.blur() * l.blur()),
		Cut: float32(c.Cut), Ceiling: float32(c.Ceiling),
		Base: float32(base), PerResidual: float32(base * c.Tail / variance), PerDistance: float32(1 / (variance * across)),
		OwnScale: float32(2 * c.Slack * variance * perNode * perNode), RivalScale: float32(perNode * perNode),
	}
}

// span returns the nodes of cell k.
func (l *Locator) span(k int) (lo, hi int) {
	return k * l.cellNodes, min((k+1)*l.cellNodes, l.curve.Nodes.Rows)
}

// blur is the least noise width that the nodes can resolve. Cleaner rows are weighed as if they had this much
// noise, which leaves their positions as they are.
func (l *Locator) blur() float64 { return l.spacing / nodeSpacing }

// offset returns how many nodes lie from a to b, the short way round on a loop.
func (l *Locator) offset(a, b float64) float64 {
	d, m := b-a, float64(l.curve.Nodes.Rows)
	if l.curve.Closed && math.Abs(d) > m/2 {
		return d - math.Copysign(m, d)
	}
	return d
}

// window lists the nodes that matter for cell k, given its squared distance from every cell.
func (l *Locator) window(k int, apart []float32) posterior.Window {
	c, m := l.curve, l.curve.Nodes.Rows
	width, spare := max(c.Sigma*c.Spread, l.blur()), spareNodes
	if m <= shortNodes {
		spare = shortSpareNodes
	}
	lo, hi := l.span(k)
	own := min(l.cellNodes+2*(int(math.Ceil(min(ownReach*width/l.spacing, float64(m))))+spare), m)
	first := (lo + hi - own + 2*m) / 2 % m
	if !c.Closed {
		first = min(max((lo+hi-own)/2, 0), m-own)
	}
	node := func(j int) posterior.Node {
		return posterior.Node{Index: int32(j), Offset: float32(l.offset(l.cells[k].middle, float64(j))), Prior: c.Density[j]}
	}
	nodes := make([]posterior.Node, own)
	for j := range nodes {
		nodes[j] = node((first + j) % m)
	}
	reach := rivalReach*width + float64(l.cellNodes)*l.spacing
	for other, d2 := range apart {
		if float64(d2) > reach*reach {
			continue
		}
		if along := l.offset(l.cells[k].middle, l.cells[other].middle) * l.spacing; along*along < 1.5*float64(d2) {
			continue // the same stretch going on, not one that has turned back
		}
		for j, end := l.span(other); j < end; j++ {
			if wrap(j-first, m) >= own {
				nodes = append(nodes, node(j))
			}
		}
	}
	return posterior.Window{Nodes: nodes, Own: own}
}
