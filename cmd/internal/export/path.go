package export

import (
	"io"
	"slices"
	"strconv"

	"github.com/spectral-seriation/seriate/cmd/internal/outdir"
	"github.com/spectral-seriation/seriate/formats/npy"
	"github.com/spectral-seriation/seriate/pipeline"
)

const (
	pathText  = "path.txt"
	pathArray = "path.npy"
	// widestText is a 512² image or a 64³ volume, about 5 MB a line. Nothing reads wider rows as text.
	widestText = 1 << 18
)

// pathFile holds a point for each bin.
func (p *Plan) pathFile() outdir.File {
	if columns := p.src.run.Model.Columns(); columns > widestText {
		p.warn("rows of %d values are too wide for text, so the path is in %s, not %s", columns, pathArray, pathText)
		return outdir.File{Name: pathArray, Write: p.writePathArray}
	}
	return outdir.File{Name: pathText, Write: p.writePathText}
}

// point returns the row that stands for a bin, or nil for junk. That is a part's central row if the run stored it, and
// else the mean row at the bin's middle, along the chosen motion and part.
func (p *Plan) point(k int) []float64 {
	run, part := p.src.run, -1
	switch {
	case p.hasCentralRows():
		return run.CentralRows[p.parts[k]]
	case p.opt.ByPart:
		part = p.parts[k]
	case p.opt.Part != nil && run.Part != nil:
		part = *p.opt.Part
	}
	point := run.Model.PointOf(p.opt.Motion, part, p.bins[k].mid)
	if point == nil && part >= 0 && run.Parts[part].Kind != pipeline.PartJunk { // a stretch of the curve needs no path of its own
		return run.Model.PointOf(p.opt.Motion, -1, p.bins[k].mid)
	}
	return point
}

// hasCentralRows reports whether the bins are parts, and the run stored a whole central row for each.
func (p *Plan) hasCentralRows() bool {
	rows := p.src.run.CentralRows
	return p.opt.ByPart && !slices.ContainsFunc(p.parts, func(part int) bool {
		return part >= len(rows) || len(rows[part]) != p.src.run.Model.Columns()
	})
}

func (p *Plan) writePathText(w io.Writer) error {
	var line []byte
	for k := range p.bins {
		line = line[:0]
		for _, value := range p.point(k) {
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
	for k := range p.bins {
		if err := npy.WriteData(w, p.point(k)); err != nil {
			return err
		}
	}
	return nil
}
