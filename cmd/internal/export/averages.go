package export

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"sync/atomic"

	"github.com/spectral-seriation/seriate/formats/mrc"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/sysmem"
	"github.com/spectral-seriation/seriate/kernels"
)

const averagesFile = "averages.mrcs"

// writeAverages writes the mean image or volume of each bin, and zeros for an empty one. Each worker holds one row
// of the stack at a time.
func (p *Plan) writeAverages(ctx context.Context, w io.Writer) error {
	_, cols := p.src.stack.Dims()
	need := int64(cols) * int64(4*len(p.bins)+12*parallel.Workers(p.opt.Threads))
	if free := sysmem.Available(); need > free {
		return fmt.Errorf("the averages need %s of memory, and %s is free; ask for fewer with --bins",
			sysmem.Format(need), sysmem.Format(free))
	}
	averages := make([]float32, len(p.bins)*cols)
	step := p.stepper("averaging")
	err := parallel.For(ctx, p.opt.Threads, len(p.bins), func(_, k int) error {
		return p.average(ctx, averages[k*cols:(k+1)*cols], p.members(k), step)
	})
	if err != nil {
		return err
	}
	var spoilt []int
	for k := range p.bins {
		if slices.ContainsFunc(averages[k*cols:(k+1)*cols], isInvalid) {
			spoilt = append(spoilt, k)
		}
	}
	if len(spoilt) > 0 {
		p.warn("%s holds NaN or Inf, and so do the averages of %s", p.src.StackPath, p.nameBins(spoilt))
	}
	return mrc.Write(w, p.src.stack.Shape, len(p.bins), p.src.stack.PixelSize, averages)
}

func (p *Plan) average(ctx context.Context, mean []float32, rows []int, step func()) error {
	if len(rows) == 0 {
		return nil
	}
	sum := make([]float64, len(mean))
	for _, row := range rows {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := p.src.stack.ReadRows(mean, row); err != nil {
			return err
		}
		kernels.Accumulate(sum, mean)
		step()
	}
	for j := range mean {
		mean[j] = float32(sum[j] / float64(len(rows)))
	}
	return nil
}

// stepper returns a function to call for each row of each bin.
func (p *Plan) stepper(stage string) func() {
	if p.opt.Progress == nil {
		return func() {}
	}
	var done atomic.Int64
	total := 0
	for _, b := range p.bins {
		total += b.count()
	}
	return func() { p.opt.Progress(stage, int(done.Add(1)), total) }
}

func isInvalid(value float32) bool {
	return math.IsNaN(float64(value)) || math.IsInf(float64(value), 0)
}
