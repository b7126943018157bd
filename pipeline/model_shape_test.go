package pipeline_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/spectral-seriation/seriate/pipeline"
)

// The model of format 2, which every release must go on reading. Never make it again.
func keptShape(file string) string { return filepath.Join("testdata", "format-2", file) }

func TestAModelOfFormat2StillPlacesItsRows(t *testing.T) {
	file, err := os.ReadFile(keptShape("model.npz"))
	check(t, err)
	m, err := loadModel(file)
	check(t, err)
	x, shape := readArray[float32](t, keptShape("rows.npy"))
	motions, _ := readArray[float64](t, keptShape("motions.npy"))
	part, _ := readArray[int64](t, keptShape("part.npy"))
	r := placed(t, m, pipeline.Float32Rows(x, shape[1]), pipeline.Options{})
	if r.Shape != pipeline.ShapeMotions || !slices.Equal(r.Part, part) || r.Parts[1].Kind != pipeline.PartJunk {
		t.Fatalf("%s, with parts %v", r.Shape, r.Parts)
	}
	for k, want := range motions {
		if got := r.Motions[k%2][k/2]; apart(got, want, false) > 1e-3 {
			t.Errorf("row %d is at %v along motion %d, want %v", k/2, got, k%2, want)
		}
	}
}

func TestDamagedChartsAndPartsAreRefusedByName(t *testing.T) {
	file, err := os.ReadFile(keptShape("model.npz"))
	check(t, err)
	all := unpacked(t, file)
	for name, test := range map[string]struct {
		content []byte
		words   string
	}{
		"chart_gradients": {encoded(t, []float32{1, 2}, 1, 2), "charts"},
		"chart_reach":     {nil, "chart_reach"},
		"motion_closed":   {encoded(t, []bool{false}, 1), "charts"},
		"motion_labels":   {encoded(t, []float64{0, 1}, 1, 2), "motion_labels"},
		"part_junk":       {encoded(t, []bool{false}, 1), "parts"},
	} {
		_, err := loadModel(all.with(t, name, test.content))
		wantError(t, err, "damaged", test.words)
	}
}

// The model of format 3 is of a ring with two wells. Never make it again.
func TestAModelOfFormat3StillGivesItsRowsTheirWells(t *testing.T) {
	kept := func(file string) string { return filepath.Join("testdata", "format-3", file) }
	file, err := os.ReadFile(kept("model.npz"))
	check(t, err)
	m, err := loadModel(file)
	check(t, err)
	x, shape := readArray[float32](t, kept("rows.npy"))
	part, _ := readArray[int64](t, kept("part.npy"))
	r := placed(t, m, pipeline.Float32Rows(x, shape[1]), pipeline.Options{})
	if !slices.Equal(r.Part, part) || r.Parts[1].Kind != pipeline.PartWell || r.Parts[1].FreeEnergy < 0.5 || len(r.Barriers) != 2 {
		t.Errorf("the parts are %v, with the barriers %v", r.Parts, r.Barriers)
	}
	_, err = loadModel(unpacked(t, file).with(t, "part_wells", encoded(t, []bool{true}, 1)))
	wantError(t, err, "damaged", "part_wells")
}
