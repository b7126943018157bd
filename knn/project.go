package knn

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/spectral-seriation/seriate/internal/hugepage"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
)

const (
	// A projection keeps at most a quarter of the columns, and at most mostAxes.
	mostAxes = 256
	// keptShare is how much of the squared distance between near points a projection must keep.
	keptShare = 0.85
	// The axes are fitted to so many points, and one in heldOut of them is kept back to judge them.
	projectionSample, heldOut = 1024, 8
)

// projection maps points onto a few orthonormal axes. That never lengthens a distance, so what is too far after it
// was too far before. A nil projection leaves points as they are.
type projection struct {
	origin []float32
	axes   kernels.Matrix // in columns
}

// newProjection returns nil unless a few axes keep nearly all of the distances. They are the principal axes of the
// directions between near points and between any two, each at unit length, so that far points weigh no more than others.
func newProjection(ctx context.Context, points kernels.Matrix, threads int) (*projection, error) {
	most := min(points.Cols/4/codeWidth*codeWidth, mostAxes)
	if most < 2*codeWidth || points.Rows < projectionSample {
		return nil, nil
	}
	rng, picks := rand.New(rand.NewPCG(1, 2)), make([]int32, projectionSample)
	for s := range picks {
		picks[s] = int32(s*(points.Rows/len(picks)) + rng.IntN(points.Rows/len(picks)))
	}
	rows := gatherInto(new(kernels.Matrix), points, picks, points.Cols)
	t, err := newTiles(ctx, rows.Data, rows.Cols, threads)
	if err != nil {
		return nil, err
	}
	nearest, reaches := make([]int, rows.Rows), make([]float32, rows.Rows)
	if err := t.searchSelf(ctx, request{want: 2, limit: unlimited, threads: threads, emit: func(_, i int, keys []uint64) {
		nearest[i], reaches[i] = int(keyIndex(keys[1])), keyDist2(keys[1])
	}}); err != nil {
		return nil, err
	}
	var fitted, judging []float32
	for i, j := range nearest {
		if i%heldOut == 0 {
			judging = appendDirection(judging, rows.Row(i), rows.Row(j))
		} else if j%heldOut != 0 {
			fitted = appendDirection(appendDirection(fitted, rows.Row(i), rows.Row(j)), rows.Row(i), rows.Row(rng.IntN(rows.Rows)|1))
		}
	}
	if judging == nil || fitted == nil {
		return nil, nil
	}
	axes, judges := principalAxes(matrixOf(fitted, rows.Cols), most, rng), matrixOf(judging, rows.Cols)
	parts, kept := kernels.NewMatrix(axes.Rows, judges.Rows), 0.0
	kernels.MulTransB(parts, axes, judges)
	for count := 1; count <= axes.Rows; count++ {
		kept += kernels.Dot(parts.Row(count-1), parts.Row(count-1))
		if (count%codeWidth == 0 || count == axes.Rows) && kept >= keptShare*float64(judges.Rows) {
			typical := slices.Index(reaches, float32(robust.Median(reaches)))
			return &projection{slices.Clone(rows.Row(typical)), transposeInto(new([]float32), axes.Slice(0, count, 0, axes.Cols))}, nil
		}
	}
	return nil, nil
}

// appendDirection appends the unit vector from b to a, if they differ.
func appendDirection(dst, a, b []float32) []float32 {
	length := math.Sqrt(squaredDistance(a, b))
	for k := 0; k < len(a) && length > 0; k++ {
		dst = append(dst, float32(float64(a[k]-b[k])/length))
	}
	return dst
}

// principalAxes returns at most count orthonormal rows, roughly in order of the directions' variance along them. Two steps
// of orthogonal iteration do, since only the span of the first so many matters.
func principalAxes(directions kernels.Matrix, count int, rng *rand.Rand) kernels.Matrix {
	axes, parts := kernels.NewMatrix(count, directions.Cols), kernels.NewMatrix(count, directions.Rows)
	for i := range parts.Data {
		parts.Data[i] = rng.Float32() - 0.5
	}
	for step := 0; ; step++ {
		kernels.Mul(axes, parts, directions)
		if axes = orthonormalRows(axes); step == 2 {
			return axes
		}
		parts.Rows = axes.Rows
		kernels.MulTransB(parts, axes, directions)
	}
}

// orthonormalRows is Gram–Schmidt in place. It drops the rows that add nothing but rounding.
func orthonormalRows(m kernels.Matrix) kernels.Matrix {
	kept, along, back := 0, make([]float64, m.Rows), make([]float32, m.Rows)
	for i := range m.Rows {
		row, earlier := m.Row(kept), m.Slice(0, kept, 0, m.Cols)
		copy(row, m.Row(i))
		before := kernels.Dot(row, row)
		for range 2 {
			kernels.MultiDot(along, earlier, row)
			for j, x := range along[:kept] {
				back[j] = float32(-x)
			}
			kernels.MultiAxpy(row, back, earlier)
		}
		if after := kernels.Dot(row, row); after > 1e-10*before {
			kernels.Scale(row, float32(1/math.Sqrt(after)))
			kept++
		}
	}
	return m.Slice(0, kept, 0, m.Cols)
}

func (p *projection) apply(ctx context.Context, points kernels.Matrix, threads int) (kernels.Matrix, error) {
	if p == nil {
		return points, nil
	}
	const chunk = 192
	space, ones := matrixOf(hugepage.Make[float32](points.Rows*p.axes.Cols), p.axes.Cols), slices.Repeat([]float32{1}, points.Cols)
	scratch := make([]kernels.Matrix, parallel.Workers(threads))
	return space, parallel.Ranges(ctx, threads, points.Rows, chunk, func(worker, lo, hi int) error {
		if scratch[worker].Data == nil {
			scratch[worker] = kernels.NewMatrix(chunk, points.Cols)
		}
		var energy [chunk]float32
		centred := scratch[worker].Slice(0, hi-lo, 0, points.Cols)
		kernels.Center(centred, points.Slice(lo, hi, 0, points.Cols), p.origin, ones, energy[:])
		kernels.Mul(space.Slice(lo, hi, 0, space.Cols), centred, p.axes)
		return nil
	})
}

// stretch bounds the error of a projected point, relative to its distance from the origin, and so too how far from
// orthonormal the axes are.
func (p *projection) stretch() float64 {
	if p == nil {
		return 0
	}
	return math.Sqrt(float64(p.axes.Cols)) * float64(p.axes.Rows+p.axes.Cols) * 0x1p-24
}

// blur bounds what rounding adds to the projected distance between a point and those close to it.
func (p *projection) blur(point []float32) float32 {
	if p == nil {
		return 0
	}
	return float32(2 * p.stretch() * math.Sqrt(squaredDistance(point, p.origin)))
}
