package main

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/formats/mrc"
)

func TestStandardInput(t *testing.T) {
	d := newDesk(t)
	d.draw("trefoil", 300, 5)
	d.succeeds("order x.npy -o file")
	redirected, err := os.Open(d.path("x.npy"))
	d.must(err)
	defer func() { d.must(redirected.Close()) }()
	pipe, file := d.command("order - -o pipe"), d.command("order - -o redirected")
	pipe.Stdin, file.Stdin = bytes.NewReader(d.read("x.npy")), redirected
	if a, b := d.wait(pipe), d.wait(file); a.code != 0 || b.code != 0 {
		t.Fatalf("%+v, %+v", a, b)
	}
	d.sameFiles("file", "pipe", arrays...)
	d.sameFiles("file", "redirected", arrays...)
	d.fails(exitFailure, "order - -o nothing", "empty")
}

func TestOutputsInTheInputsFolder(t *testing.T) {
	d := newDesk(t)
	pixels, truth := film()
	for i := range frames {
		frame := pixels[i*edge*edge:][:edge*edge]
		save(d, fmt.Sprintf("npy/%d.npy", i), frame, edge, edge)
		var volume, picture bytes.Buffer
		d.must(mrc.Write(&volume, []int{4, 6, 6}, 1, 1, frame))
		d.write(fmt.Sprintf("mrc/%d.mrc", i), volume.Bytes())
		levels := convert(frame, func(v float32) byte { return byte(v + 50) })
		d.must(png.Encode(&picture, &image.Gray{Pix: levels, Stride: edge, Rect: image.Rect(0, 0, edge, edge)}))
		d.write(fmt.Sprintf("png/%d.png", i), picture.Bytes())
	}
	for _, dir := range []string{"npy", "mrc", "png"} {
		d.succeeds(fmt.Sprintf("order %s -o %[1]s", dir))
		d.succeeds(fmt.Sprintf("export %s -o %[1]s --bins 4 --average %[1]s", dir))
		if got := d.succeeds(fmt.Sprintf("order %s -o %[1]s --force", dir)); strings.Contains(got.stderr, "not read") {
			t.Errorf("%s: %s", dir, got.stderr)
		}
		d.ordered(dir, truth, true, 1e-9)
	}
}

// arcDistances returns those between noisy points on an arc, and the points' places.
func arcDistances(n int) (distances, truth []float64) {
	random := rand.New(rand.NewPCG(3, 4))
	x, y := make([]float64, n), make([]float64, n)
	for i := range n {
		truth = append(truth, 4*random.Float64())
		x[i], y[i] = math.Cos(truth[i])+0.03*random.NormFloat64(), math.Sin(truth[i])+0.03*random.NormFloat64()
	}
	for p := range n * n {
		distances = append(distances, math.Hypot(x[p/n]-x[p%n], y[p/n]-y[p%n]))
	}
	return distances, truth
}

func TestUnknownEntriesLoseNoItem(t *testing.T) {
	d := newDesk(t)
	const n = 120
	distances, truth := arcDistances(n)
	random := rand.New(rand.NewPCG(5, 6))
	for p := range distances {
		if p/n < p%n && random.Float64() < 0.1 {
			distances[p], distances[p%n*n+p/n] = math.NaN(), math.NaN()
		}
	}
	save(d, "d.npy", distances, n, n)
	for _, flags := range []string{"", "--matrix distance --skip-invalid"} {
		d.mentions(d.succeeds("order d.npy -o out --force "+flags).stderr, "read as unknown")
		if d.ordered("out", truth, false, 0.013); d.summary("out").Skipped != 0 {
			t.Errorf("%q: items were skipped", flags)
		}
	}
}

func TestAdviceToAddMatrixWorks(t *testing.T) {
	d := newDesk(t)
	const n = 60
	distances, truth := arcDistances(n)
	var column, line, pairs, triangle []byte
	for p, distance := range distances {
		if p/n < p%n {
			column, line = fmt.Appendf(column, "%.18e\n", distance), fmt.Appendf(line, "%g ", distance)
			pairs = fmt.Appendf(pairs, "s%d,s%d,%g\n", p/n, p%n, distance)
			distance = 0
		}
		triangle = fmt.Appendf(triangle, "%g%s", distance, map[bool]string{true: "\n", false: ","}[p%n == n-1])
	}
	for name, content := range map[string][]byte{"column": column, "line": line, "pairs": pairs, "triangle": triangle} {
		d.write(name, content)
		advice := regexp.MustCompile(`add (--\w+)`).FindStringSubmatch(d.run("order -o rows --force " + name).stderr)
		if advice == nil {
			t.Fatalf("%s got no advice", name)
		}
		d.succeeds("order -o out --force " + name + " " + advice[1])
		d.ordered("out", truth, false, 0.013)
	}
	d.write("headed", []byte("a,b,distance\n"), pairs)
	d.mentions(d.succeeds("order headed -o headed.out").stderr, "list of pairs", "--matrix none")
	d.ordered("headed.out", truth, false, 0.013)
	d.mentions(string(d.read("headed.out/order.csv")), `"s59",59,`)
	if d.succeeds("order headed -o rows --force --matrix none"); d.summary("rows").Rows != n*(n-1)/2 {
		t.Error("--matrix none did not read the lines as rows")
	}
}

func TestMatrixIsJudgedBeforeItIsLoaded(t *testing.T) {
	d := newDesk(t)
	const n, huge = 600, 20_000
	distances, truth := arcDistances(n)
	distances[1] *= 1 + 1e-6 // which a copy once had to put right
	save(d, "d.npy", distances, n, n)
	d.fails(exitFailure, "order d.npy -o out --memory 55M", "600 items needs 58 MB", "raise --memory")
	d.succeeds("order d.npy -o out --memory 58M")
	d.ordered("out", truth, false, 0.013)

	// Loading this file, which is a hole, would find its entries all equal.
	header := npyHeader("'<f4'", false, fmt.Sprint(huge, ",", huge))
	d.write("huge.npy", header)
	d.must(os.Truncate(d.path("huge.npy"), int64(len(header))+4*huge*huge))
	d.fails(exitFailure, "order huge.npy -o huge --matrix --memory 4G", "needs 5.0 GB", "budget is 4.0 GB")
}

func TestNamesComeOffTheBudget(t *testing.T) {
	d := newDesk(t)
	const rows = 20_000
	data := d.draw("trefoil", rows, 3)
	var table []byte
	for row := range slices.Chunk(data.X, 3) {
		table = fmt.Appendf(table, "%s,%g,%g,%g\n", strings.Repeat("n", 1000), row[0], row[1], row[2])
	}
	d.write("named.csv", table)
	d.succeeds("order x.npy -o plain --memory 65M")
	d.fails(exitFailure, "order named.csv -o named --memory 65M", "raise --memory")
	d.fails(exitFailure, "place plain named.csv -o named --memory 65M", "raise --memory")
	d.succeeds("order named.csv -o named --memory 90M")
}

// almostSymmetric saves distances with one wrong entry, between two items that the look at a large table passes over.
func (d desk) almostSymmetric(name string) {
	const n, passedOver = 1026, 512
	distances, _ := arcDistances(n)
	distances[3*n+passedOver]++
	save(d, name, distances, n, n)
}

func TestALargeTableThatIsAlmostSymmetricIsReadAsRows(t *testing.T) {
	d := newDesk(t)
	d.almostSymmetric("x.npy")
	d.mentions(d.succeeds("order x.npy -o out --rank 3").stderr, "almost symmetric, and was read as rows")
	if s := d.summary("out"); s.Columns != s.Rows || !slices.Contains(d.list("out"), "model.npz") {
		t.Errorf("got %d columns, and the files %v", s.Columns, d.list("out"))
	}
	d.fails(exitFailure, "order x.npy -o declared --matrix", "not symmetric")
}
