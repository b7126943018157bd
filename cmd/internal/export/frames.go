package export

import (
	"fmt"
	"io"
	"strings"

	"github.com/spectral-seriation/seriate/cmd/internal/report"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/particles"
)

const (
	maskedFSCFile  = "fsc-masked.csv"
	resolutionFile = "resolution.csv"
	scriptFile     = "film.cxc"
)

// quality is what the half maps of one bin say of it. The resolutions are in ångströms.
type quality struct {
	particles              int
	fsc, maskedFSC         []float64
	resolution, unmaskedAt float64
}

func qualityOf(m *particles.Maps, rows int) quality {
	return quality{rows - len(m.LeftOut), m.FSC, m.MaskedFSC, m.Resolution(m.MaskedFSC), m.Resolution(m.FSC)}
}

func (p *Plan) frameName(k int) string { return p.numbered("frame", k) + ".mrc" }

// frame describes a bin's map to the report.
func (p *Plan) frame(k int, q quality) report.Frame {
	b := p.bins[k]
	f := report.Frame{Bin: k, File: p.mapName(k) + ".mrc", From: b.from, Mid: b.mid, To: b.to, Particles: q.particles, Resolution: q.resolution}
	if p.opt.ByPart {
		f.Bin = p.parts[k]
	}
	return f
}

func (p *Plan) writeFSC(w io.Writer, bins []quality, curve func(quality) []float64, width float64) error {
	text := []byte("shell,resolution")
	for k := range bins {
		text = append(append(text, ','), p.mapName(k)...)
	}
	for shell := 1; shell < len(curve(bins[0])); shell++ {
		text = fmt.Appendf(text, "\n%d,%.6g", shell, width/float64(shell))
		for _, bin := range bins {
			text = fmt.Appendf(text, ",%.4f", curve(bin)[shell])
		}
	}
	_, err := w.Write(append(text, '\n'))
	return err
}

func (p *Plan) writeResolutions(w io.Writer, bins []quality, filter particles.Filter) error {
	text := []byte("map,particles,resolution,unmasked_resolution,frame_resolution,frame_b_factor\n")
	for k, bin := range bins {
		text = fmt.Appendf(text, "%s,%d,%.4g,%.4g,%.4g,%.4g\n", p.mapName(k), bin.particles, bin.resolution, bin.unmaskedAt, filter.Resolution, filter.BFactor)
	}
	_, err := w.Write(text)
	return err
}

// contourOf returns a level at which a frame shows the molecule's surface.
func contourOf(frame []float32) float64 {
	const sampled, peakShare, ofPeak = 1 << 16, 0.999, 0.35
	var some []float32
	for _, i := range robust.Evenly(len(frame), sampled) {
		some = append(some, frame[i])
	}
	solvent := robust.Median(some)
	return solvent + ofPeak*(robust.Quantile(some, peakShare)-solvent)
}

// writeScript writes ChimeraX's commands to play the frames that have particles, at one contour level.
func (p *Plan) writeScript(w io.Writer, bins []quality, filter particles.Filter, level float64) error {
	var frames []string
	for k, bin := range bins {
		if bin.particles > 0 {
			frames = append(frames, p.frameName(k))
		}
	}
	series, direction := " vseries true", "oscillate"
	if p.line.loop && !p.opt.ByPart && p.opt.Range == nil && p.opt.Part == nil {
		direction = "forward"
	}
	play := fmt.Sprintf("vseries play #1 direction %s loop true maxFrameRate 8 cacheFrames %d\n", direction, len(frames))
	if len(frames) < 2 {
		series, play = "", ""
	}
	_, err := fmt.Fprintf(w, "# Open this file in a new session of ChimeraX. Every frame is filtered to %.3g A, with a B-factor of %.0f A^2.\n"+
		"open %s%s\nvolume #1 style surface level %.4g step 1 color #8db4d9\nlighting soft\nview\n%s",
		filter.Resolution, filter.BFactor, strings.Join(frames, " "), series, level, play)
	return err
}
