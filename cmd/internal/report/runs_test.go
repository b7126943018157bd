package report

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/synth"
	"github.com/spectral-seriation/seriate/pipeline"
)

// awkward is a name that would be markup if it were not escaped.
const awkward = `</script><b id="made">"a" & 'b' %s<!--` + "\u2028\x00\xff"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func draw(name string, rows int) synth.Data {
	c := must(synth.Lookup(name))
	c.Rows = rows
	return c.Draw(1)
}

func ordered(tb testing.TB, data synth.Data, opt pipeline.Options, shape ...int) Run {
	return Run{Result: must(pipeline.Order(tb.Context(), pipeline.Float32Rows(data.X, data.Cols), opt)), Input: "x.npy", Shape: shape,
		Extras: Extras{Table: pipeline.Float32Rows(data.X, data.Cols)}}
}

// line returns rows that lie along a straight line, with the last column rising fastest.
func line(tb testing.TB, rows, cols int, unit float64, shape ...int) Run {
	x := make([]float64, rows*cols)
	for i := range x {
		x[i] = unit * float64(i/cols) * float64(1+i%cols)
	}
	return Run{Result: must(pipeline.Order(tb.Context(), pipeline.Float64Rows(x, cols), pipeline.Options{})), Shape: shape}
}

func fromDistances(tb testing.TB, rows int) Run {
	m := &formats.Pairwise{Size: rows, Values: make([]float64, rows*rows)}
	for i := range m.Values {
		m.Values[i] = math.Abs(float64(i/rows*7%rows - i%rows*7%rows))
	}
	return Run{Result: must(pipeline.OrderMatrix(tb.Context(), m, pipeline.Distance, pipeline.Options{}))}
}

// enlarged gives a run more rows, evenly spaced, of which every hundredth is an outlier.
func enlarged(run Run, rows int) Run {
	r := *run.Result
	r.T, r.SD, r.Order, r.Outlier = make([]float64, rows), make([]float64, rows), make([]int64, rows), make([]bool, rows)
	for rank := range rows {
		row := int64(rank) * 7919 % int64(rows)
		r.Order[rank], r.T[row], r.SD[row], r.Outlier[row] = row, turn*(float64(rank)+0.5)/float64(rows), 0.1, rank%100 == 0
	}
	r.Rows, r.Outliers, r.Motions, r.Part, run.Result, run.Table = rows, rows/100, nil, nil, &r, nil
	return run
}

func render(tb testing.TB, run Run) string {
	tb.Helper()
	var page bytes.Buffer
	if err := Write(&page, run); err != nil {
		tb.Fatal(err)
	}
	return page.String()
}

// embedded reads back what a page gives its script.
func embedded(tb testing.TB, page string) (data payload) {
	tb.Helper()
	_, text, _ := strings.Cut(page, `id="data">`)
	text, _, _ = strings.Cut(text, "</script>")
	if err := json.Unmarshal([]byte(text), &data); err != nil {
		tb.Fatal(err)
	}
	return data
}

func (d doubles) at(i int) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(d[8*i:])) }

func (s singles) at(i int) float64 {
	return float64(math.Float32frombits(binary.LittleEndian.Uint32(s[4*i:])))
}
