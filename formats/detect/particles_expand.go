package detect

import (
	"io"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/spectral-seriation/seriate/internal/symmetry"
)

// Expand makes the table read as if it had been expanded by a point group, which is named as in particles.Options. Each
// row is then there once for each rotation, in turn, and subsets carry the copies' own poses.
func (p *ParticleTable) Expand(pointGroup string) error {
	group, err := symmetry.Parse(pointGroup)
	if len(group) > 1 {
		p.file = expandedFile{p.file, group}
		p.imaging = p.file.Imaging()
	}
	return err
}

type expandedFile struct {
	particleFile
	group symmetry.Group
}

func (e expandedFile) Len() int { return e.particleFile.Len() * len(e.group) }

func (e expandedFile) Texts(label string, lo, hi int, visit func(row int, value []byte)) error {
	copies := len(e.group)
	return e.particleFile.Texts(label, lo/copies, (hi-1)/copies+1, func(row int, value []byte) {
		for at := max(row*copies, lo); at < min((row+1)*copies, hi); at++ {
			visit(at, value)
		}
	})
}

func (e expandedFile) Imaging() func(row int) (view [3]float64, defocus, group float64, err error) {
	own := e.particleFile.Imaging()
	return func(row int) (view [3]float64, defocus, group float64, err error) {
		view, defocus, group, err = own(row / len(e.group))
		v := r3.NewMat(e.group[row%len(e.group)][:]).MulVecTrans(r3.Vec{X: view[0], Y: view[1], Z: view[2]})
		return [3]float64{v.X, v.Y, v.Z}, defocus, group, err
	}
}

func (e expandedFile) WriteSubsets(to []io.Writer, rows [][]int, _ int) error {
	for k, w := range to {
		if err := e.WriteCopies(w, rows[k], e.group); err != nil {
			return err
		}
	}
	return nil
}
