package export

import (
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/spectral-seriation/seriate/internal/deblur"
	"github.com/spectral-seriation/seriate/pipeline"
)

const (
	occupancyFile   = "occupancy.csv"
	occupancyHeader = "bin,t_from,t_to,arc_mid,count,density,neg_ln_density," +
		"deblurred_density,deblurred_low,deblurred_high,neg_ln_deblurred_density\n"
	// interval90 is half the width of a 90% interval, in standard errors.
	interval90 = 1.645
)

// writeOccupancy counts rows in bins of equal arc length that do not overlap, whatever the other outputs use:
// bins of equal count would be flat. The density integrates to 1 over them, on a curve that is 2π long.
func (p *Plan) writeOccupancy(w io.Writer) error {
	if _, err := io.WriteString(w, occupancyHeader); err != nil {
		return err
	}
	start, length := p.line.arc()
	deblurred, err := p.deblurred()
	if err != nil {
		return err
	}
	count := float64(len(p.bins))
	width := turn * length / count
	for k, b := range p.line.cut(len(p.bins), false, 0) {
		density := float64(b.count()) / float64(len(p.line.rows)) / width
		share, logError := math.NaN(), math.NaN()
		if deblurred != nil {
			share, logError = deblurred.Share(p.line.along(float64(k)/count), length/count, start, length)
		}
		sharp, factor := share/width, math.Exp(interval90*logError)
		line := fmt.Appendf(nil, "%d,%.9g,%.9g,%.9g,%d", k, b.from, b.to, turn*p.line.along((float64(k)+0.5)/count), b.count())
		for _, value := range []float64{density, -math.Log(density), sharp, sharp / factor, min(sharp*factor, 1/width), -math.Log(sharp)} {
			if line = append(line, ','); math.IsInf(value, 1) {
				line = append(line, "inf"...)
			} else {
				line = strconv.AppendFloat(line, value, 'g', 9, 64)
			}
		}
		if _, err := w.Write(append(line, '\n')); err != nil {
			return err
		}
	}
	return nil
}

// deblurred estimates the density along the whole curve, since noise carries rows into a range from outside it. It
// returns nil for a motion other than t, whose noise the run does not give.
func (p *Plan) deblurred() (*deblur.Density, error) {
	run, arcLengths := p.src.run.Result, p.line.arcLengths
	if p.opt.Motion > 0 {
		return nil, nil
	}
	var tally deblur.Tally
	for row, t := range run.T {
		// An outlier among particles is junk, which has no place on the motion.
		if !p.opt.takes(run, row) || math.IsNaN(t) || p.src.run.Particles != nil && run.Outlier[row] {
			continue
		}
		sd := run.SD[row] / turn
		if arcLengths != nil {
			lo, hi := max(t-run.SD[row], 0), min(t+run.SD[row], turn)
			sd *= turn * (arcLengths.share(hi) - arcLengths.share(lo)) / max(hi-lo, math.SmallestNonzeroFloat64)
		}
		tally.Add(arcLengths.share(t), sd)
	}
	// Only the default method's t has been drawn towards where rows are dense.
	var density func(t float64) (float64, error)
	if own := p.src.run.Particles; own != nil {
		density = func(t float64) (float64, error) { return own.Model.DensityAt(0, t) }
	} else if run.Model != nil && run.Method == pipeline.Auto {
		density = run.Model.DensityAt
	}
	var prior []float64
	for j := 0; j < deblur.Cells && density != nil; j++ {
		value, err := density(turn * (float64(j) + 0.5) / deblur.Cells)
		if err != nil {
			return nil, err
		}
		prior = append(prior, value)
	}
	return tally.Fit(run.Topology == pipeline.Loop, prior), nil
}
