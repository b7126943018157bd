package export

import (
	"io"
	"strconv"

	"github.com/spectral-seriation/seriate/cmd/internal/outdir"
	"github.com/spectral-seriation/seriate/formats/npy"
)

const (
	pathText  = "path.txt"
	pathArray = "path.npy"
	// widestText is a 512² image or a 64³ volume, about 5 MB a line. Nothing reads wider rows as text.
	widestText = 1 << 18
)

// pathFile holds the point of the curve at the middle of each bin.
func (p *Plan) pathFile() outdir.File {
	if columns := p.src.run.Model.Columns(); columns > widestText {
		p.warn("rows of %d values are too wide for text, so the path is in %s, not %s", columns, pathArray, pathText)
		return outdir.File{Name: pathArray, Write: p.writePathArray}
	}
	return outdir.File{Name: pathText, Write: p.writePathText}
}

// point returns the mean row at t along the chosen motion and part, or nil if that part is junk.
func (p *Plan) point(t float64) []float64 {
	part := -1
	if p.opt.Part != nil && p.src.run.Part != nil {
		part = *p.opt.Part
	}
	return p.src.run.Model.PointOf(p.opt.Motion, part, t)
}

func (p *Plan) writePathText(w io.Writer) error {
	var line []byte
	for _, b := range p.bins {
		line = line[:0]
		for _, value := range p.point(b.mid) {
			line = append(strconv.AppendFloat(line, value, 'g', -1, 64), ' ')
		}
		line[len(line)-1] = '\n'
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	return nil
}

func (p *Plan) writePathArray(w io.Writer) error {
	run := p.src.run
	if err := npy.WriteHeader[float64](w, append([]int{len(p.bins)}, run.Input.Shape...)); err != nil {
		return err
	}
	for _, b := range p.bins {
		if err := npy.WriteData(w, p.point(b.mid)); err != nil {
			return err
		}
	}
	return nil
}
