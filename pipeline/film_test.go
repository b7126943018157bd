package pipeline_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/spectral-seriation/seriate/internal/synth"
	"github.com/spectral-seriation/seriate/internal/testenv"
	"github.com/spectral-seriation/seriate/pipeline"
)

const filmCols = 64

// walk returns the frames of a random walk, which comes back to its start if it is a loop.
func walk(frames int, loop bool) dataset {
	random, d := rand.New(rand.NewPCG(7, 8)), blankFilm(frames, loop)
	for j := range filmCols {
		at := 0.0
		for i := range frames {
			d.row(i)[j] = float32(at)
			at += random.NormFloat64()
		}
		for i := 0; loop && i < frames; i++ {
			d.row(i)[j] -= float32(at * float64(i) / float64(frames))
		}
	}
	return d
}

// glide returns the frames of a narrow peak that moves smoothly round a ring of pixels, or most of the way.
func glide(frames int, loop bool) dataset {
	d, share := blankFilm(frames, loop), 0.9
	if loop {
		share = 1
	}
	return d.remade(2*filmCols, func(i, j int) float32 {
		away := math.Remainder(float64(j)-share*2*filmCols*float64(i)/float64(frames), 2*filmCols)
		return float32(math.Exp(-away * away / 4))
	})
}

func blankFilm(frames int, loop bool) dataset {
	d := dataset{synth.Data{X: make([]float32, frames*filmCols), Rows: frames, Cols: filmCols}, loop}
	for i := range frames {
		d.Truth = append(d.Truth, turn*float64(i)/float64(frames))
	}
	return d
}

// shuffled returns the frames in a random order, less a share of them.
func (d dataset) shuffled(dropped float64, seed uint64) dataset {
	rows := rand.New(rand.NewPCG(seed, 9)).Perm(d.Rows)[int(dropped*float64(d.Rows)):]
	d.Oracle, d.Arc = d.Truth, d.Truth
	return d.picked(rows)
}

func (d dataset) wantChain(t *testing.T, opt pipeline.Options, most float64) *pipeline.Result {
	t.Helper()
	r := ordered(t, d.rows(), opt)
	if e := d.rankError(t, r.T); e > most || r.FoundBy != "chain" || (r.Topology == pipeline.Loop) != d.loop {
		t.Errorf("rank error %g, %s, found by %s: %v", e, r.Topology, r.FoundBy, r.Reasons)
	}
	return r
}

func TestAFilmOfThousandsOfFramesIsOrderedExactly(t *testing.T) {
	for name, film := range map[string]func(int, bool) dataset{"walk": walk, "glide": glide} {
		for loop, dropped := range map[bool]float64{false: 0.2, true: 0.1} {
			t.Run(fmt.Sprint(name, loop), func(t *testing.T) {
				film(3200, loop).shuffled(dropped, 1).wantChain(t, pipeline.Options{}, 1e-12)
			})
		}
	}
}

func TestAChainHasTheSameBitsOnAnyThreads(t *testing.T) {
	d := walk(2501, false).shuffled(0, 1)
	wantSameBits(t, "1 and 3 threads", d.wantChain(t, pipeline.Options{Threads: 1}, 0), d.wantChain(t, pipeline.Options{Threads: 3}, 0))
}

func TestAFilmIsChainedFromASample(t *testing.T) {
	testenv.Slow(t, "the film must be longer than a sample")
	walk(100_000, false).shuffled(0.1, 1).wantChain(t, pipeline.Options{}, 1e-4)
	glide(40_000, true).shuffled(0.2, 1).wantChain(t, pipeline.Options{}, 1e-4)
}

func TestAGivenBandwidthDoesNotSkipTheChain(t *testing.T) {
	walk(200, false).shuffled(0, 1).wantChain(t, pipeline.Options{Neighbors: 2}, 0)
	realSet(t, "coil-05", true).wantChain(t, pipeline.Options{Neighbors: 2}, 1e-12)
}

func TestANoisyTurnIsNotStraightenedOutOfOrder(t *testing.T) {
	realSet(t, "coil-15", true).wantChain(t, pipeline.Options{}, 0.005)
}

func TestLookAlikeSidesMostlyStayApartWhenFramesAreDropped(t *testing.T) {
	var misses []float64
	for _, name := range []string{"coil-05", "coil-09", "coil-11"} {
		for seed := range uint64(5) {
			d := realSet(t, name, true).shuffled(0.1, seed)
			if e := d.rankError(t, ordered(t, d.rows(), pipeline.Options{}).T); e > 0.02 {
				misses = append(misses, e)
			}
		}
	}
	if len(misses) > 1 {
		t.Errorf("15 films have the rank errors %.3f", misses)
	}
}
