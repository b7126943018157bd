package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/internal/pick"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline/internal/atlas"
	"github.com/spectral-seriation/seriate/pipeline/internal/curve"
	"github.com/spectral-seriation/seriate/pipeline/internal/shape"
	"github.com/spectral-seriation/seriate/pipeline/internal/table"
)

// scorer gives every skeleton the same kind of noise and outliers,
//
//	p(x) = Σₖ wₖ·Σⱼ πⱼ·N(x | nodeⱼ, sₖ·Σ) + ε·junk(x)
//
// where the scales sₖ allow for heavy tails. It fits π and Σ to the sample, and scores the held rows.
type scorer struct {
	graph *shape.Spectrum
	held  kernels.Matrix
	// floor is the least variance of the noise in any direction: that between nearest neighbours, or the blur. Without it
	// a column that is only on or off would have no noise, and outweigh all others.
	floor float64
	junk  []float64 // the log density of each held row as an outlier
	cloud float64   // the likelihood of one node
}

func newScorer(graph *shape.Spectrum, held kernels.Matrix) *scorer {
	x, dims := graph.Graph.X, float64(held.Cols)
	centre := table.Dense(atlas.Mean(x), x.Cols)
	_, own := atlas.Nearest(x, centre)
	variance := tiny
	for _, d := range own {
		variance += float64(d) / float64(x.Rows) / dims
	}
	s := &scorer{graph: graph, held: held, floor: max(graph.Graph.Spacing()/(2*dims), blur*blur*dims*variance), junk: make([]float64, held.Rows)}
	// Outliers follow a Cauchy distribution as wide as the rows.
	normaliser, _ := math.Lgamma((dims + 1) / 2)
	_, squared := atlas.Nearest(held, centre)
	for i, d := range squared {
		s.junk[i] = normaliser - (dims+1)/2*math.Log(math.Pi*(1+min(float64(d), math.MaxFloat32)/variance)) - dims/2*math.Log(variance)
	}
	s.cloud = s.likelihood(s.fit(points(centre, 1), make([]int32, x.Rows), noiseSteps, false))
	return s
}

// gain is the mean log-likelihood of the held rows over that under a cloud, less a share for the skeleton's faults. A curve
// can explain any rows as well as their true shape does. But it tears neighbours apart where it winds over a sheet or
// doubles back along a branch, and it crosses voids between states.
func (s *scorer) gain(k Skeleton) float64 {
	x := s.graph.Graph.X
	node, _ := atlas.Nearest(x, k.Nodes)
	torn := s.graph.Share(func(from, to int) bool {
		a, b := int(node[from]), int(node[to])
		if a == b || k.Piece[a] != k.Piece[b] {
			return false
		}
		apart := k.Apart(a, b)
		return apart*apart > mostDilation*mostDilation*curve.SquaredDistance(k.Nodes.Row(a), k.Nodes.Row(b))
	})
	gain := s.likelihood(s.fit(s.relaxed(k, node), node, noiseSteps, false)) - s.cloud
	return gain - (1+max(gain, 0))*(tearPrice*torn+void(k, node))
}

// relaxed moves each node by the mean residual of the rows about it, as far as that is more than chance. Every skeleton
// is then as supple as any other, however stiffly it was fitted, and none wins by that alone.
func (s *scorer) relaxed(k Skeleton, node []int32) Skeleton {
	x, count := s.graph.Graph.X, k.Nodes.Rows
	sums, counts, energy := kernels.NewMatrix(count, x.Cols), make([]float32, count), 0.0
	for i, j := range node {
		sum, own := sums.Row(int(j)), k.Nodes.Row(int(j))
		for d, v := range x.Row(i) {
			sum[d], energy = sum[d]+v-own[d], energy+float64((v-own[d])*(v-own[d]))/float64(x.Rows)
		}
		counts[j]++
	}
	weights, across := kernels.NewMatrix(count, count), table.Transposed(k.Nodes)
	kernels.SquaredDistances(weights, k.Nodes, across)
	reach, shifts := min(int(relaxedRows*float64(count)/float64(x.Rows))+1, count-1), kernels.NewMatrix(count, x.Cols)
	var observed, chance float64
	for j := range count {
		row := weights.Row(j)
		kernels.Scale(row, float32(-1/(robust.Quantile(row, float64(reach)/float64(count))+tiny)))
		kernels.Exp(row, row)
		total, squares := kernels.Dot(row, counts)+1, 0.0
		for other, w := range row {
			squares += float64(w * w * counts[other])
		}
		kernels.MultiAxpy(shifts.Row(j), row, sums)
		kernels.Scale(shifts.Row(j), float32(1/total))
		observed += float64(counts[j]) * kernels.Dot(shifts.Row(j), shifts.Row(j))
		chance += float64(counts[j]) * energy * squares / (total * total)
	}
	kernels.Scale(shifts.Data, float32(max(1-chance/(observed+tiny), 0)))
	kernels.Axpy(shifts.Data, 1, k.Nodes.Data)
	k.Nodes = shifts
	return k
}

// void returns the share of a skeleton that has hardly a row, given each row's node. Nodes follow each other along it.
func void(k Skeleton, node []int32) (share float64) {
	counts := make([]float64, len(k.Piece))
	for _, j := range node {
		counts[j]++
	}
	for _, nodes := range pick.Groups(k.Piece, slices.Max(k.Piece)+1) {
		own := pick.Of(counts, nodes)
		rows := floats.Sum(own)
		for at, width := 0, int(voidRows*float64(len(own))/(rows+1))+1; at+width <= len(own); at++ {
			if floats.Sum(own[at:at+width]) < voidShare*rows*float64(width)/float64(len(own)) {
				share += rows / float64(len(node)*len(own))
			}
		}
	}
	return share
}

// mixture is a skeleton with its weights and its noise.
type mixture struct {
	nodes   kernels.Matrix
	weights []float32
	// whiten has rows that take a point to where the noise is round, and logVolume is half the log determinant of Σ.
	whiten    kernels.Matrix
	logVolume float64
}

// fit takes steps of EM from each row's nearest node. The nodes stay where they are unless they are free.
func (s *scorer) fit(k Skeleton, nearest []int32, steps int, free bool) mixture {
	x := s.graph.Graph.X
	m, posterior := mixture{nodes: k.Nodes}, kernels.NewMatrix(x.Rows, k.Nodes.Rows)
	for i, j := range nearest {
		posterior.Row(i)[j] = 1
	}
	trust := slices.Repeat([]float32{1}, x.Rows)
	for step := 0; ; step++ {
		m.weights = evened(posterior, k)
		if m.maximise(x, posterior, trust, s.floor, free); step == steps {
			return m
		}
		least := m.weigh(posterior, x, 1, make([]float32, x.Rows))
		for i, q := range least { // a far row pulls no harder than one at the edge of the noise
			trust[i] = min(farRow*float32(x.Cols)/q, 1)
		}
	}
}

// evened returns the nodes' shares of the rows. Within a piece they are drawn towards even, as far as chance explains
// their differences. Unless the shape is proven that is at least by half: one that the rows do not fill is another shape.
func evened(posterior kernels.Matrix, k Skeleton) []float32 {
	piece, counts := k.Piece, make([]float32, posterior.Cols)
	kernels.MultiAxpy(counts, slices.Repeat([]float32{1}, posterior.Rows), posterior)
	rows, nodes, uneven := make([]float32, slices.Max(piece)+1), make([]float32, slices.Max(piece)+1), tiny
	for j, p := range piece {
		rows[p], nodes[p] = rows[p]+counts[j], nodes[p]+1
	}
	for j, p := range piece {
		uneven += math.Pow(float64(counts[j]-rows[p]/nodes[p]), 2)
	}
	kept := float32(max(1-kernels.Dot(posterior.Data, posterior.Data)/uneven, 0))
	if !k.proven {
		kept = min(kept, 1-leastEven)
	}
	for j, p := range piece {
		counts[j] = (kept*counts[j]+(1-kept)*rows[p]/nodes[p])/float32(posterior.Rows) + tiny
	}
	return counts
}

// maximise sets the noise, and the nodes if they are free, from the rows' posteriors.
func (m *mixture) maximise(x, posterior kernels.Matrix, trust []float32, floor float64, free bool) {
	dims, trusted := x.Cols, kernels.NewMatrix(x.Rows, x.Cols)
	for i, w := range trust {
		kernels.Axpy(trusted.Row(i), w, x.Row(i))
	}
	sums, counts := kernels.NewMatrix(m.nodes.Rows, dims), make([]float32, m.nodes.Rows)
	kernels.MulTransA(sums, posterior, trusted)
	kernels.MultiAxpy(counts, trust, posterior)
	// Σ wᵢⱼ·(xᵢ − cⱼ)(xᵢ − cⱼ)ᵀ = Σ wᵢ·xᵢxᵢᵀ + the symmetric part of Σ cⱼ·(nⱼcⱼ − 2·sumⱼ)ᵀ
	pulls, total := kernels.NewMatrix(m.nodes.Rows, dims), 0.0
	for j, count := range counts {
		if total += float64(count); free && count > 0 {
			copy(m.nodes.Row(j), sums.Row(j))
			kernels.Scale(m.nodes.Row(j), 1/count)
		}
		kernels.Axpy(pulls.Row(j), count, m.nodes.Row(j))
		kernels.Axpy(pulls.Row(j), -2, sums.Row(j))
	}
	scatter, cross := kernels.NewMatrix(dims, dims), kernels.NewMatrix(dims, dims)
	kernels.MulTransA(scatter, trusted, x)
	kernels.MulTransA(cross, m.nodes, pulls)
	kernels.Axpy(scatter.Data, 0.5, cross.Data)
	kernels.Axpy(scatter.Data, 0.5, table.Transposed(cross).Data)
	var energies []float64
	energies, m.whiten = atlas.Eigen(scatter)
	m.logVolume = 0
	for d, energy := range energies {
		energies[d] = math.Log(max(energy/total, floor)) / 2
		m.logVolume += energies[d]
	}
	// Few rows make round noise look uneven, so each direction is drawn towards the others as if by one row for each.
	for d, logWidth := range energies {
		kernels.Scale(m.whiten.Row(d), float32(math.Exp(-(total*logWidth+m.logVolume)/(total+float64(dims)))))
	}
}

// weigh sets the rows' posteriors under noise of scale·Σ. It returns their least squared distances q, and their density
// is total·exp(−q/2·scale) but for a constant.
func (m *mixture) weigh(posterior, x kernels.Matrix, scale float32, total []float32) (least []float32) {
	least = make([]float32, x.Rows)
	kernels.SquaredDistances(posterior, atlas.Project(x, m.whiten), table.Transposed(atlas.Project(m.nodes, m.whiten)))
	kernels.Softmin(posterior, m.weights, slices.Repeat([]float32{1 / (2 * scale)}, x.Rows), least, total)
	return least
}

// likelihood returns the mean of log p(x) over the held rows, with the shares of the scales and of the outliers that suit
// them. Those few numbers are as free for one model as for another.
func (s *scorer) likelihood(m mixture) float64 {
	rows, dims, terms := s.held.Rows, float64(s.held.Cols), len(noiseScales)+1
	densities := slices.Collect(slices.Chunk(make([]float64, rows*terms), terms))
	posterior, total := kernels.NewMatrix(rows, m.nodes.Rows), make([]float32, rows)
	for k, scale := range noiseScales {
		for i, q := range m.weigh(posterior, s.held, float32(scale), total) {
			if densities[i][k] = math.Log(float64(total[i])) - float64(q)/(2*scale) - m.logVolume - dims/2*math.Log(2*math.Pi*scale); math.IsNaN(densities[i][k]) {
				densities[i][k] = math.Inf(-1)
			}
		}
	}
	mean := 0.0
	for i, row := range densities {
		row[terms-1] = s.junk[i]
		top := floats.Max(row)
		for k, v := range row {
			row[k] = math.Exp(v - top)
		}
		mean += top / float64(rows)
	}
	shares := slices.Repeat([]float64{1 / float64(terms)}, terms)
	for range shareSteps {
		next := make([]float64, terms)
		for _, row := range densities {
			floats.AddScaled(next, 1/floats.Dot(shares, row)/float64(rows), row)
		}
		floats.Mul(shares, next)
	}
	for _, row := range densities {
		mean += math.Log(floats.Dot(shares, row)) / float64(rows)
	}
	return mean
}
