package export

import (
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/spectral-seriation/seriate/cmd/internal/outdir"
	"github.com/spectral-seriation/seriate/formats/npy"
)

const (
	occupancyFile = "occupancy.csv"
	pathText      = "path.txt"
	pathArray     = "path.npy"
	// widestText is a 512² image or a 64³ volume, about 5 MB a line. Nothing reads wider rows as text.
	widestText = 1 << 18
)

// writeOccupancy counts rows in bins of equal arc length that do not overlap, whatever the other outputs use:
// bins of equal count would be flat. The density integrates to 1 over a curve that is 2π long.
func (p *Plan) writeOccupancy(w io.Writer) error {
	if _, err := io.WriteString(w, "bin,t_from,t_to,arc_mid,count,density,neg_ln_density\n"); err != nil {
		return err
	}
	_, length := p.line.arc()
	width := turn * length / float64(len(p.bins))
	for k, b := range p.line.cut(len(p.bins), false, 0) {
		density := float64(b.count()) / float64(len(p.line.rows)) / width
		energy := "inf"
		if density > 0 {
			energy = strconv.FormatFloat(-math.Log(density), 'g', 9, 64)
		}
		middle := turn * p.line.along((float64(k)+0.5)/float64(len(p.bins)))
		_, err := fmt.Fprintf(w, "%d,%.9g,%.9g,%.9g,%d,%.9g,%s\n", k, b.from, b.to, middle, b.count(), density, energy)
		if err != nil {
			return err
		}
	}
	return nil
}

// pathFile holds the point of the curve at the middle of each bin.
func (p *Plan) pathFile() outdir.File {
	if columns := p.src.run.Model.Columns(); columns > widestText {
		p.warn("rows of %d values are too wide for text, so the path is in %s, not %s", columns, pathArray, pathText)
		return outdir.File{Name: pathArray, Write: p.writePathArray}
	}
	return outdir.File{Name: pathText, Write: p.writePathText}
}

// point returns the curve at t, in the input's coordinates.
func (p *Plan) point(t float64) []float64 {
	return p.src.run.Model.Point(t)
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
