package main

import (
	"errors"
	"io"
	"math"
	"runtime"

	"github.com/spectral-seriation/seriate/cmd/internal/outdir"
	"github.com/spectral-seriation/seriate/cmd/internal/rundir"
	"github.com/spectral-seriation/seriate/internal/particlesim"
	"github.com/spectral-seriation/seriate/pipeline"
)

// particles writes a simulated refinement. Its --noise is the standard deviation of the noise over the signal's, in
// an image binned to 64².
func (c *synthCommand) particles(s *session, chosen particlesim.Case) error {
	override(&chosen.Rows, c.Rows)
	override(&chosen.Box, c.Size)
	if err := chosen.Add(c.Effects...); err != nil {
		return usageError{err}
	}
	override(&chosen.Junk, c.Hardships.Junk)
	if c.Noise != nil {
		if !(*c.Noise > 0) {
			return usageError{errors.New("--noise must be above 0 for particles, since their signal is measured against it")}
		}
		chosen.SNR = 1 / (*c.Noise * *c.Noise)
	}
	if c.Volume != "" || c.Dims != nil || c.Hardships != (hardshipFlags{Junk: c.Hardships.Junk}) {
		return usageError{errors.New("of the flags that shape a case, particles take only --rows, --size, --noise, --junk and --effects")}
	}
	if err := chosen.Validate(); err != nil {
		return usageError{err}
	}
	draw := chosen.Draw(c.Seed)
	if err := draw.Refine(s.ctx, c.Out.Threads); err != nil {
		return err
	}
	record := synthRecord{Case: chosen.Name, Shape: []int{len(draw.Poses), chosen.Box, chosen.Box}, Noise: 1 / math.Sqrt(chosen.SNR), Seed: c.Seed}
	if motion := chosen.Motions[0]; motion.Turn {
		record.Topology = pipeline.Loop
	} else if motion.Bend != 0 {
		record.Topology = pipeline.Open
	}
	files := []outdir.File{{Name: "particles.star", Write: draw.WriteSTAR}, rundir.Vector("truth.npy", draw.Truth[0])}
	if !math.IsNaN(draw.Truth[1][0]) {
		files = append(files, rundir.Vector("truth-2.npy", draw.Truth[1]))
	}
	if chosen.Parts > 0 {
		states := make([]int64, len(draw.Poses))
		for row := range states {
			states[row] = int64(draw.State(row))
		}
		files = append(files, rundir.Vector("state.npy", states))
	}
	stacks := draw.Stacks()
	for k, name := range stacks {
		files = append(files, outdir.File{Name: name, Write: func(w io.Writer) error {
			s.progress.set("images", k, len(stacks))
			defer runtime.GC()
			return draw.WriteStack(s.ctx, w, k, c.Out.Threads)
		}})
	}
	return c.publish(s, files, record, chosen.About)
}
