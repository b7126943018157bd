package particles_test

import (
	"bytes"
	"errors"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/spectral-seriation/seriate/formats/npy"
	"github.com/spectral-seriation/seriate/internal/particlesim"
	"github.com/spectral-seriation/seriate/particles"
	"github.com/spectral-seriation/seriate/pipeline"
)

func stored(t *testing.T, m *particles.Model) *particles.Model {
	t.Helper()
	var saved bytes.Buffer
	must(0, m.Save(&saved))(t)
	return must(particles.LoadModel(bytes.NewReader(saved.Bytes()), int64(saved.Len())))(t)
}

// Release 67af71f wrote these files, which are never made again: a model of two states, and its placing of this draw.
func TestAModelOfFormat1PlacesAsItsReleaseDid(t *testing.T) {
	content := func(name string) *bytes.Reader {
		return bytes.NewReader(must(os.ReadFile(filepath.Join("testdata", "format1", name)))(t))
	}
	c, _ := particlesim.Lookup("particles-states")
	c.Rows, c.Box, c.SNR, c.Junk = 200, 16, 0.25, 0.05
	stack, file := must(c.Draw(2).Stack(t.Context()))(t), content("particles.npz")
	old := must(particles.LoadModel(file, file.Size()))(t)
	if _, err := old.DensityAt(1, 0); !errors.Is(err, pipeline.ErrInput) || !math.IsNaN(old.Density(1, 0)) || old.Density(0, 1) != must(old.DensityAt(0, 1))(t) {
		t.Errorf("the density is %g, and that of a motion that is not there gives %v", old.Density(0, 1), err)
	}
	for _, model := range []*particles.Model{old, stored(t, old)} {
		r := must(model.Place(t.Context(), stack, particles.Options{}))(t)
		if r.Shape != pipeline.ShapeStates || len(r.Parts) != 2 {
			t.Fatalf("got %s with the parts %v", r.Shape, r.Parts)
		}
		for name, got := range map[string]func(row int) float64{
			"t.npy":       func(row int) float64 { return r.T[row] },
			"t_sd.npy":    func(row int) float64 { return r.SD[row] },
			"part.npy":    func(row int) float64 { return float64(r.Part[row]) },
			"outlier.npy": func(row int) float64 { return shareTrue(r.Outlier[row : row+1]) },
		} {
			file := content(name)
			want, _, err := npy.Read[float64](file, file.Size())
			if must(0, err)(t); name != "outlier.npy" {
				want = want[:c.Rows] // junk has no place
			}
			for row := range want {
				within(t, name, got(row), want[row]-0.02, want[row]+0.02)
			}
		}
	}
}
