package rundir

import (
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"

	"github.com/spectral-seriation/seriate/cmd/internal/recap"
	"github.com/spectral-seriation/seriate/formats/npy"
)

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
	r.Motions = [][]float64{r.T}
	return readBlocks(dir, MotionsFile, []int{r.Rows, count}, func(first int, values []float64) error {
		for len(r.Motions) < count {
			r.Motions = append(r.Motions, make([]float64, r.Rows))
		}
		for i, at := range values {
			row, m := first+i/count, i%count
			if t := r.T[row]; math.IsNaN(at) != math.IsNaN(t) || at < 0 || at > 2*math.Pi || m == 0 && math.Abs(at-t) > 0 {
				return fmt.Errorf("it and %s do not belong together; repeat the run", TFile)
			}
			r.Motions[m][row] = at
		}
		return nil
	})
}

func (r Run) readPart(dir string) error {
	if err := readVector(&r.Part, dir, PartFile, r.Rows); err != nil {
		return err
	}
	if slices.Min(r.Part) < -1 || slices.Max(r.Part) >= int64(len(r.Parts)) {
		return fmt.Errorf("%s numbers other parts than the run's %d; repeat the run", filepath.Join(dir, PartFile), len(r.Parts))
	}
	for k, part := range r.Parts {
		if part.Row < recap.NoRow || part.Row >= r.Rows {
			return fmt.Errorf("%s gives part %d the row %d, of %d; repeat the run", filepath.Join(dir, SummaryFile), k, part.Row, r.Rows)
		}
	}
	return nil
}
