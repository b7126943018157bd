package star

import (
	"errors"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/formats/internal/array"
)

// Labels returns the names of the chosen table's columns, without the underscore.
func (f *File) Labels() []string { return slices.Clone(f.chosen.labels) }

// eachLine visits the rows from lo up to hi, which are read at once.
func (f *File) eachLine(lo, hi int, visit func(row int, line []byte)) error {
	rows := f.chosen.rows[lo:hi]
	first := rows[0].start
	scratch := array.Borrow(int(rows[len(rows)-1].end - first))
	defer scratch.Return()
	if err := array.ReadFull(f.text.ReaderAt, scratch.Bytes, first); err != nil {
		return err
	}
	for i, r := range rows {
		visit(lo+i, scratch.Bytes[r.start-first:r.end-first])
	}
	return nil
}

// Texts visits a column's values in the rows from lo up to hi, and nothing if there is no such column.
func (f *File) Texts(label string, lo, hi int, visit func(row int, value []byte)) error {
	column := f.chosen.column(label)
	if column < 0 {
		return nil
	}
	return f.eachLine(lo, hi, func(row int, line []byte) { visit(row, wordAt(line, column)) })
}

// Imaging returns a function that gives a row's viewing direction, defocus and optics group, or NaN for each that
// it lacks.
func (f *File) Imaging() func(row int) (view [3]float64, defocus, group float64, err error) {
	t := f.chosen
	rot, tilt, defocusU, optics := t.column("rlnAngleRot"), t.column("rlnAngleTilt"), t.column("rlnDefocusU"), t.column("rlnOpticsGroup")
	return func(at int) (view [3]float64, defocus, group float64, err error) {
		var changed error
		err = f.eachLine(at, at+1, func(_ int, line []byte) {
			r := row(split(make([][]byte, 0, 64), line))
			if len(r) != len(t.labels) {
				changed = errors.New("the file has changed since it was opened")
				return
			}
			sinRot, cosRot := math.Sincos(r.number(rot) * math.Pi / 180)
			sinTilt, cosTilt := math.Sincos(r.number(tilt) * math.Pi / 180)
			view, defocus, group = [3]float64{sinTilt * cosRot, sinTilt * sinRot, cosTilt}, r.number(defocusU), r.number(optics)
		})
		return view, defocus, group, errors.Join(err, changed)
	}
}
