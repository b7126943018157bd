package rundir

import (
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"

	"github.com/spectral-seriation/seriate/formats/npy"
)

// blockRows is how many rows of motions.npy are transposed at a time.
const blockRows = 4096

// writeMotions writes a column for each motion.
func (r Run) writeMotions(w io.Writer) error {
	if err := npy.WriteHeader[float64](w, []int{len(r.T), len(r.Motions)}); err != nil {
		return err
	}
	var block []float64
	for first := 0; first < len(r.T); first += blockRows {
		block = block[:0]
		for row := first; row < min(first+blockRows, len(r.T)); row++ {
			for _, motion := range r.Motions {
				block = append(block, motion[row])
			}
		}
		if err := npy.WriteData(w, block); err != nil {
			return err
		}
	}
	return nil
}

func (r Run) readMotions(dir string) error {
	count := len(r.MotionTopologies)
	var values []float64
	if err := readArray(&values, dir, MotionsFile, r.Rows, count); err != nil {
		return err
	}
	r.Motions = [][]float64{r.T}
	for range count - 1 {
		r.Motions = append(r.Motions, make([]float64, r.Rows))
	}
	for row, t := range r.T {
		positions := values[row*count:][:count]
		for m, at := range positions {
			if math.IsNaN(at) != math.IsNaN(t) || at < 0 || at > 2*math.Pi || m == 0 && math.Abs(at-t) > 0 {
				return fmt.Errorf("%s: %s and %s do not belong together; repeat the run", dir, TFile, MotionsFile)
			}
			r.Motions[m][row] = at
		}
	}
	return nil
}

func (r Run) readPart(dir string) error {
	if err := readArray(&r.Part, dir, PartFile, r.Rows); err != nil {
		return err
	}
	if slices.Min(r.Part) < -1 || slices.Max(r.Part) >= int64(len(r.Parts)) {
		return fmt.Errorf("%s numbers other parts than the run's %d; repeat the run", filepath.Join(dir, PartFile), len(r.Parts))
	}
	return nil
}
