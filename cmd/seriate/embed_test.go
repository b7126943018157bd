package main

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/cmd/internal/embed"
)

func (d desk) embedded(dir string) (s embed.Summary, coordinates []float64) {
	d.must(json.Unmarshal(d.read(dir+"/summary.json"), &s))
	return s, load[float64](d, dir+"/embedding.npy")
}

// rings puts n evenly spaced points on each of some circles, in units and at an offset that float32 cannot hold.
func rings(n, count int) (points []float64) {
	for i := range n * count {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(n))
		points = append(points, 1e60*(1e8+cos), 1e60*(sin+float64(10*(i/n))))
	}
	return points
}

func TestEmbedFindsARingsKnownSpectrum(t *testing.T) {
	const n = 200
	d, step := newDesk(t), 2*math.Pi/n
	save(d, "ring.npy", rings(n, 1), n, 2)
	weights := make([]float64, n*n)
	for i := range n {
		weights[i*n+i], weights[i*n+(i+1)%n] = 7, 3
	}
	save(d, "weights.npy", weights, n, n)
	for _, input := range []string{"ring.npy --neighbors 2", "ring.npy --neighbors 2 --sigma auto", "weights.npy --affinity"} {
		d.succeeds("embed " + input + " -o out --force --components 4 --diffusion-time 100")
		if files := []string{"embedding.npy", "rows.npy", "summary.json"}; strings.HasPrefix(input, "ring") {
			d.holds("out", files...)
		} else {
			d.holds("out", files[0], files[2])
		}
		s, coordinates := d.embedded("out")
		for j, value := range s.Eigenvalues {
			if want := 1 - math.Cos(float64(1+j/2)*step); math.Abs(value/want-1) > 1e-3 || s.Residuals[j] > 1e-5 {
				t.Errorf("%s: eigenvalue %d is %g with the residual %g, want %g", input, j, value, s.Residuals[j], want)
			}
		}
		for row := range slices.Chunk(coordinates, 4) {
			if radius, want := math.Hypot(row[0], row[1]), math.Sqrt2*math.Pow(math.Cos(step), 100); math.Abs(radius-want) > 1e-3 {
				t.Fatalf("%s: a row lies at the radius %g, want %g", input, radius, want)
			}
		}
		if len(coordinates) != 4*n || s.Sigma != 0 && math.Abs(s.Sigma/1e60/step-1) > 1e-3 {
			t.Errorf("%s: %d coordinates, and σ = %g", input, len(coordinates), s.Sigma)
		}
	}
}

func TestEmbedTellsOfParts(t *testing.T) {
	d := newDesk(t)
	save(d, "rings.npy", rings(100, 2), 200, 2)
	d.succeeds("embed rings.npy -o out --components 50 --neighbors 6")
	s, coordinates := d.embedded("out")
	d.mentions(s.Warnings[0], "2 parts")
	if part := load[int64](d, "out/part.npy"); s.Parts != 2 || part[99] == part[100] || coordinates[99*50]*coordinates[100*50] >= 0 {
		t.Errorf("the two rings are not told apart: %+v", s)
	}
}

func TestEmbedWarnsOfAComponentThatStraysHaveTaken(t *testing.T) {
	const n = 3000
	d := newDesk(t)
	save(d, "x.npy", append(rings(n, 1), 1e68, 5e60, 1e68, 5.001e60), n+2, 2)
	d.succeeds("embed x.npy -o out --components 3 --sigma 1e59")
	if s, _ := d.embedded("out"); len(s.Warnings) != 1 {
		t.Fatalf("got the warnings %q", s.Warnings)
	} else {
		d.mentions(s.Warnings[0], "1 of the 3 components")
	}
}

func TestEmbedRefusals(t *testing.T) {
	d := newDesk(t)
	points := rings(50_000, 1)
	save(d, "large.npy", points, 50_000, 2)
	points[11] = math.NaN()
	save(d, "nan.npy", points[:40], 20, 2)
	save(d, "same.npy", make([]float32, 40), 20, 2)
	save(d, "negative.npy", []float32{0, 1, 1, 1, 0, -1, 1, -1, 0}, 3, 3)
	d.fails(1, "embed large.npy -o out --memory 50M", "would not fit in memory", "--memory")
	d.fails(1, "embed nan.npy -o out", "nan.npy", "row 5 holds NaN")
	d.fails(1, "embed same.npy -o out", "all the rows are the same")
	d.fails(1, "embed same.npy -o out --components 20", "--components 20", "has 20")
	d.fails(1, "embed negative.npy -o out --affinity", "rows 1 and 2 is -1")
	for _, flags := range []string{"--components 0", "--neighbors 0", "--sigma scan", "--affinity --sigma 1", "--tolerance 1e-9",
		"--laplacian averaged --diffusion-time 1"} {
		d.fails(2, "embed same.npy -o out "+flags)
	}
}
