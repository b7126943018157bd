package knn

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/spectral-seriation/seriate/internal/argsort"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
)

const (
	// branching is the most parts that a group is cut into at once.
	branching = 32
	// k-means takes so many steps, on so many rows for each centre.
	trainingSteps, trainingRows = 3, 32
	// In settling, a point chooses among so many centres near its own.
	settlingChoices = 24
	// A stray is so many times as far from its centre as the median point.
	strayRatio = 4
	// gatherRows is the number of rows that are copied together to be worked on in cache.
	gatherRows = 256
)

// group is some points, in increasing order, and the centre that they chose.
type group struct {
	members []int32
	centre  []float32
}

// partitioner cuts points into compact groups: by k-means from the top down, which takes N·log N, and then by a step
// of k-means between nearby groups, which mends the early cuts. Only copies of one point make a group of any size.
type partitioner struct {
	points  kernels.Matrix
	size    int // the number of points that a group should have
	threads int
	scratch []kernels.Matrix
}

func partition(ctx context.Context, points kernels.Matrix, size, threads int) ([]group, error) {
	p := &partitioner{points, size, threads, make([]kernels.Matrix, parallel.Workers(threads))}
	groups, err := p.divide(ctx, []group{{upTo(points.Rows), points.Row(0)}}, size*3/2)
	if err == nil {
		groups, err = p.settle(ctx, groups)
	}
	if err != nil {
		return nil, err
	}
	if groups, err = p.divide(ctx, groups, 4*size); err != nil {
		return nil, err
	}
	shells := make([][]group, len(groups))
	err = parallel.For(ctx, threads, len(groups), func(worker, g int) error {
		shells[g] = p.peel(worker, groups[g])
		return nil
	})
	return slices.Concat(shells...), err
}

// distances returns the squared distances of a group's members from its centre.
func (p *partitioner) distances(worker int, g group) []float32 {
	var unused [gatherRows]int32
	dist2 := make([]float32, len(g.members))
	for lo := 0; lo < len(dist2); lo += gatherRows {
		kernels.Nearest(unused[:], dist2[lo:], p.gather(worker, g.members[lo:min(lo+gatherRows, len(dist2))]), matrixOf(g.centre, len(g.centre)))
	}
	return dist2
}

// strays parts the entries whose squared distances are within reach of the median from those that are not.
func strays(entries []int32, dist2 []float32) (core, far []int32) {
	limit := strayRatio * strayRatio * robust.Median(dist2)
	if float64(slices.Max(dist2)) <= limit {
		return entries, nil
	}
	for at, i := range entries {
		if float64(dist2[at]) <= limit {
			core = append(core, i)
		} else {
			far = append(far, i)
		}
	}
	return core, far
}

// peel cuts a group into shells around its centre, so that no stray sets the scale at which the rest are coded.
func (p *partitioner) peel(worker int, g group) (shells []group) {
	for g.members != nil {
		core, far := strays(g.members, p.distances(worker, g))
		shells, g.members = append(shells, group{core, g.centre}), far
	}
	return shells
}

func upTo(n int) []int32 {
	numbers := make([]int32, n)
	for i := range numbers {
		numbers[i] = int32(i)
	}
	return numbers
}

// gather copies rows into a worker's scratch space.
func (p *partitioner) gather(worker int, rows []int32) kernels.Matrix {
	return gatherInto(&p.scratch[worker], p.points, rows, p.points.Cols)
}

// gatherInto copies rows to the start of rows of the given stride, in a matrix that grows as need be.
func gatherInto(dst *kernels.Matrix, src kernels.Matrix, rows []int32, stride int) kernels.Matrix {
	if dst.Rows < len(rows) {
		*dst = kernels.NewMatrix(len(rows)+len(rows)/4, stride)
	}
	copyRows(*dst, src, rows)
	return dst.Slice(0, len(rows), 0, src.Cols)
}

// divide cuts up the groups of more than most points, level by level.
func (p *partitioner) divide(ctx context.Context, groups []group, most int) ([]group, error) {
	type task struct{ group, first int }
	const taskRows = 8 * gatherRows
	for {
		centres, labels, parts := make([]kernels.Matrix, len(groups)), make([][]int32, len(groups)), make([][]group, len(groups))
		err := parallel.For(ctx, p.threads, len(groups), func(worker, g int) error {
			if members := groups[g].members; len(members) > most && !identical(p.points, members) {
				centres[g], labels[g] = p.train(worker, members), make([]int32, len(members))
			}
			return nil
		})
		var tasks []task
		for g := range groups {
			for first := 0; first < len(labels[g]); first += taskRows {
				tasks = append(tasks, task{g, first})
			}
		}
		if err != nil || tasks == nil {
			return groups, err
		}
		if err := parallel.For(ctx, p.threads, len(tasks), func(worker, t int) error {
			g, first := tasks[t].group, tasks[t].first
			p.assign(worker, labels[g][first:], groups[g].members[first:min(first+taskRows, len(labels[g]))], centres[g])
			return nil
		}); err != nil {
			return nil, err
		}
		if err := parallel.For(ctx, p.threads, len(groups), func(_, g int) error {
			if parts[g] = groups[g : g+1]; labels[g] != nil {
				parts[g] = p.split(groups[g].members, labels[g], centres[g])
			}
			return nil
		}); err != nil {
			return nil, err
		}
		groups = slices.Concat(parts...)
	}
}

func identical(points kernels.Matrix, members []int32) bool {
	first := points.Row(int(members[0]))
	return !slices.ContainsFunc(members, func(i int32) bool { return !slices.Equal(points.Row(int(i)), first) })
}

// train finds the centres of a group's parts from a sample of it.
func (p *partitioner) train(worker int, members []int32) kernels.Matrix {
	count := max(2, (len(members)+p.size/2)/p.size)
	if count > branching {
		count = min(branching, (count+branching/2-1)/(branching/2)) // so that the last level is not left a few parts each
	}
	rng, sample := rand.New(rand.NewPCG(uint64(members[0]), uint64(len(members)))), make([]int32, count*trainingRows)
	for s := range sample {
		sample[s] = members[rng.IntN(len(members))]
	}
	rows, centres := p.gather(worker, sample), kernels.NewMatrix(count, p.points.Cols)
	copy(centres.Data, rows.Data)
	labels, dist2, sum := make([]int32, len(sample)), make([]float32, len(sample)), make([]float64, rows.Cols)
	for range trainingSteps {
		kernels.Nearest(labels, dist2, rows, centres)
		offsets, listed := argsort.ByGroup(labels, count)
		for c := range count {
			if own := listed[offsets[c]:offsets[c+1]]; len(own) > 0 {
				spread := make([]float32, len(own))
				for at, s := range own {
					spread[at] = dist2[s]
				}
				setMean(centres.Row(c), sum, rows, own, spread)
			}
		}
	}
	return centres
}

// setMean moves a centre to the mean of its members, which lie at the given squared distances, leaving out the strays.
func setMean(centre []float32, sum []float64, points kernels.Matrix, members []int32, dist2 []float32) {
	members, _ = strays(members, dist2)
	clear(sum)
	for _, i := range members {
		kernels.Accumulate(sum, points.Row(int(i)))
	}
	for k := range sum {
		centre[k] = float32(sum[k] / float64(len(members)))
	}
}

// assign labels each member with its nearest centre.
func (p *partitioner) assign(worker int, labels, members []int32, centres kernels.Matrix) {
	var dist2 [gatherRows]float32
	for lo := 0; lo < len(members); lo += gatherRows {
		kernels.Nearest(labels[lo:], dist2[:], p.gather(worker, members[lo:min(lo+gatherRows, len(members))]), centres)
	}
}

// split returns at least two parts. If all chose one centre, the sample met only copies of one point, or float32
// cannot tell the points apart: the copies then go one way and the rest another, or else half go each way.
func (p *partitioner) split(members, labels []int32, centres kernels.Matrix) []group {
	if parts := regroup(members, labels, centres); len(parts) > 1 {
		return parts
	}
	centre := centres.Row(int(labels[0]))
	var copies, rest []int32
	for _, i := range members {
		if slices.Equal(p.points.Row(int(i)), centre) {
			copies = append(copies, i)
		} else {
			rest = append(rest, i)
		}
	}
	if copies == nil {
		copies, rest = rest[:len(rest)/2], rest[len(rest)/2:]
	}
	return []group{{copies, centre}, {rest, p.points.Row(int(rest[0]))}}
}

// regroup returns the groups that are not empty. Nil members stand for all the points.
func regroup(members, labels []int32, centres kernels.Matrix) (groups []group) {
	offsets, listed := argsort.ByGroup(labels, centres.Rows)
	for at := 0; at < len(members); at++ {
		listed[at] = members[listed[at]]
	}
	for c := range centres.Rows {
		if offsets[c] < offsets[c+1] {
			groups = append(groups, group{listed[offsets[c]:offsets[c+1]], centres.Row(c)})
		}
	}
	return groups
}

// settle moves each centre to its group's mean, and then each point to the nearest of the centres around its own.
func (p *partitioner) settle(ctx context.Context, groups []group) ([]group, error) {
	centres, labels := kernels.NewMatrix(len(groups), p.points.Cols), make([]int32, p.points.Rows)
	if err := parallel.For(ctx, p.threads, len(groups), func(worker, g int) error {
		some := group{groups[g].members[:min(len(groups[g].members), 2*p.size)], groups[g].centre}
		setMean(centres.Row(g), make([]float64, centres.Cols), p.points, some.members, p.distances(worker, some))
		return nil
	}); err != nil {
		return nil, err
	}
	t, err := newTiles(ctx, centres.Data, centres.Cols, p.threads)
	if err != nil {
		return nil, err
	}
	choices := make([][]int32, len(groups))
	if err := t.searchSelf(ctx, request{want: settlingChoices, limit: unlimited, threads: p.threads, emit: func(_, g int, keys []uint64) {
		for _, key := range keys {
			choices[g] = append(choices[g], keyIndex(key))
		}
	}}); err != nil {
		return nil, err
	}
	err = parallel.For(ctx, p.threads, len(groups), func(worker, g int) error {
		members, chosen := groups[g].members, make([]int32, len(groups[g].members))
		p.assign(worker, chosen, members, gatherInto(new(kernels.Matrix), centres, choices[g], centres.Cols))
		for at, i := range members {
			labels[i] = choices[g][chosen[at]]
		}
		return nil
	})
	return regroup(nil, labels, centres), err
}
