package rundir

import (
	"bytes"
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spectral-seriation/seriate/pipeline"
)

func sample() Run {
	nan, start := math.NaN(), 0
	return Run{
		Result: &pipeline.Result{
			T: []float64{0, nan, 2, 1}, Order: []int64{0, 3, 2, 1}, SD: []float64{0.1, nan, 0.2, 0.3}, Outlier: []bool{false, true, true, false},
			Summary: pipeline.Summary{
				Format: 1, Rows: 4, Columns: 6, Topology: pipeline.Open, Verdict: pipeline.Doubtful, Seed: math.MaxUint64, Start: &start,
				Noise: nan, Eigenvalues: []float64{0.5, math.Inf(1)}, Seconds: map[string]float64{"graph": 2},
			},
		},
		Input: Input{Path: "x.csv", FileFormat: "text", Shape: []int{2, 3}, PixelSize: 1.5, Names: []string{"=1+1", "a \"b\",\nc", " @cmd", "007"}},
	}
}

func written(t *testing.T) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "run")
	if _, err := (Folder{Path: dir}).Write(t.Context(), sample(), Timing{Started: time.Now(), Open: time.Second}, 2); err != nil {
		t.Fatal(err)
	}
	return dir
}

func content(t *testing.T, dir, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestRunComesBack(t *testing.T) {
	dir, want := written(t), sample()
	got, err := Read(dir, true)
	if err != nil {
		t.Fatal(err)
	}
	want.Input.Names = nil
	if !reflect.DeepEqual(got.Input, want.Input) || !slices.Equal(got.Order, want.Order) || !slices.Equal(got.Outlier, want.Outlier) ||
		got.T[2] != 2 || got.SD[3] != 0.3 || got.Seed != want.Seed || got.Start == nil || got.Model != nil ||
		got.Seconds["graph"] != 2 || got.Seconds["open"] != 1 {
		t.Errorf("read %+v from %+v", got.Result, got.Input)
	}
	summary := strings.Join(strings.Fields(string(content(t, dir, SummaryFile))), "")
	for _, part := range []string{`{"format":1,`, `"shape":""`, `"row_shape":[2,3]`, `"noise":null`, `"eigenvalues":[0.5,null]`, `"reasons":[]`} {
		if !strings.Contains(summary, part) {
			t.Errorf("%s is missing from %s", part, summary)
		}
	}
}

func TestNamesStayText(t *testing.T) {
	got, err := csv.NewReader(bytes.NewReader(content(t, written(t), NamesFile))).ReadAll()
	want := [][]string{
		{"name", "row", "t", "t_sd", "outlier"},
		{"'=1+1", "0", "0", "0.1", "false"},
		{"007", "3", "1", "0.3", "false"},
		{"' @cmd", "2", "2", "0.2", "true"},
		{"a \"b\",\nc", "1", "NaN", "NaN", "true"},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("read %q, %v", got, err)
	}
}

func TestNamesComeBack(t *testing.T) {
	got := make([]string, 4)
	err := ReadNames(written(t), 4, func(row int, name []byte) { got[row] = string(name) })
	if err != nil || !slices.Equal(got, sample().Input.Names) {
		t.Errorf("read %q, %v", got, err)
	}
}

func TestDamagedRunIsRefused(t *testing.T) {
	vector := func(values ...int64) string {
		var buffer bytes.Buffer
		if err := Vector("", values).Write(&buffer); err != nil {
			t.Fatal(err)
		}
		return buffer.String()
	}
	for _, c := range []struct{ file, content, words string }{
		{SummaryFile, `{"format": 2}`, "newer"},
		{SummaryFile, `{"format": 1,`, "damaged"},
		{SummaryFile, `{}`, "not the summary of a run"},
		{TFile, "junk", TFile},
		{OrderFile, vector(0, 1, 2), "has 3 values, but the run has 4"},
		{OrderFile, vector(0, 2, 3, 1), "do not belong together"},
		{OrderFile, vector(0, 3, 1, 2), "do not belong together"},
		{OrderFile, vector(0, 0, 0, 0), "do not belong together"},
		{OrderFile, vector(0, 3, 2, 4), "do not belong together"},
	} {
		dir := written(t)
		if err := os.WriteFile(filepath.Join(dir, c.file), []byte(c.content), 0o666); err != nil {
			t.Fatal(err)
		}
		if _, err := Read(dir, true); err == nil || !strings.Contains(err.Error(), c.words) {
			t.Errorf("%s of %q gives %v, want %q", c.file, c.content, err, c.words)
		}
	}
}

func TestWhatWasNotMeasuredIsNull(t *testing.T) {
	for samples, want := range []string{`"support":null,"repeatability":null`, `"support":0,"repeatability":0`} {
		run, dir := sample(), t.TempDir()
		run.Samples = samples
		if _, err := (Folder{Path: dir}).Write(t.Context(), run, Timing{}, 1); err != nil {
			t.Fatal(err)
		}
		if summary := strings.Join(strings.Fields(string(content(t, dir, SummaryFile))), ""); !strings.Contains(summary, want) {
			t.Errorf("%s is missing from %s", want, summary)
		}
		if got, err := Read(dir, false); err != nil || got.Samples != samples || got.Support != 0 || got.Repeatability != 0 {
			t.Errorf("read %+v, %v", got.Result, err)
		}
	}
}
