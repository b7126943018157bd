package export

import (
	"cmp"
	"context"
	"io"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/spectral-seriation/seriate/cmd/internal/outdir"
	"github.com/spectral-seriation/seriate/formats/mrc"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/kernels"
)

const averagesFile = "averages.mrcs"

// averageFiles returns the stack of averages. Most programs cannot open a stack of volumes, so each gets its own file too.
func (p *Plan) averageFiles(ctx context.Context) []outdir.File {
	stack, averages := p.src.stack, sync.OnceValues(func() ([]float32, error) { return p.averages(ctx) })
	_, cols := stack.Dims()
	file := func(name string, first, count int) outdir.File {
		return outdir.File{Name: name, Write: func(w io.Writer) error {
			values, err := averages()
			if err != nil {
				return err
			}
			return mrc.Write(w, stack.Shape, count, stack.PixelSize, values[first*cols:][:count*cols])
		}}
	}
	files := []outdir.File{file(averagesFile, 0, len(p.bins))}
	for k := 0; k < len(p.bins) && len(stack.Shape) == 3; k++ {
		files = append(files, file(p.numbered("average", k)+".mrc", k, 1))
	}
	return files
}

// averages returns the mean image or volume of each bin, and zeros for an empty one. Each worker holds one row of
// the stack at a time.
func (p *Plan) averages(ctx context.Context) ([]float32, error) {
	_, cols := p.src.stack.Dims()
	averages := make([]float32, len(p.bins)*cols)
	step := p.stepper("averaging")
	err := parallel.For(ctx, p.averagers, len(p.bins), func(_, k int) error {
		return p.average(ctx, averages[k*cols:(k+1)*cols], p.src.inStack.rows(p.line.members(p.bins[k])), step)
	})
	if err = cmp.Or(err, p.src.stack.Unchanged()); err != nil {
		return nil, err
	}
	var spoilt []int
	for k := range p.bins {
		if slices.ContainsFunc(averages[k*cols:(k+1)*cols], isInvalid) {
			spoilt = append(spoilt, k)
		}
	}
	if len(spoilt) > 0 {
		p.warn("%s holds NaN or Inf, and so do the averages of %s; replace those values first, as numpy.nan_to_num does", p.src.StackPath, p.nameBins(spoilt))
	}
	return averages, nil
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
	return func() { p.opt.Progress(stage, min(int(done.Add(1)), total), total) }
}

func isInvalid(value float32) bool {
	return math.IsNaN(float64(value)) || math.IsInf(float64(value), 0)
}
