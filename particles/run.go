package particles

import (
	"fmt"
	"time"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/comm"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/message"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/symmetry"
	"github.com/spectral-seriation/seriate/internal/sysmem"
	"github.com/spectral-seriation/seriate/particles/internal/components"
	"github.com/spectral-seriation/seriate/particles/internal/latent"
	"github.com/spectral-seriation/seriate/particles/internal/samples"
)

const (
	// baseBytes covers the runtime and the ordering of the latents.
	baseBytes = 64 << 20
	// rowBytes covers a row's pose and name, and its results as they are gathered.
	rowBytes = 256 + 8*latent.MostDims*latent.MostDims/2
	// workBytes covers the copies of a stored particle's evidence.
	workBytes = 4 * 4 * (latent.MostDims * (latent.MostDims + 3) / 2)
)

// run is what every call has: a checked stack, the means, and the record of what was done.
type run struct {
	opt      Options
	group    symmetry.Group
	source   *samples.Source
	comm     comm.Communicator
	warnings []string
	seconds  map[string]float64
	lap      time.Time
}

// guarded sets up a run and calls do under parallel.Guard.
func guarded(stack formats.Stack, opt Options, do func(*run) error) error {
	return parallel.Guard(func() (err error) {
		if err := opt.Validate(); err != nil {
			return err
		}
		r := &run{opt: opt, warnings: []string{}, seconds: map[string]float64{}, lap: time.Now()}
		r.group, _ = symmetry.Parse(opt.Symmetry) // Validate has seen to it
		if r.source, err = newSource(stack, r.group, opt); err != nil {
			return err
		}
		r.comm = comm.Communicator{Threads: parallel.Workers(opt.Threads), Memory: sysmem.Budget(opt.Memory), Progress: opt.Progress, Peers: opt.Cluster}
		if err := r.comm.Share(&r.comm.Memory); err != nil { // the budget decides how many particles are fitted
			return err
		}
		return do(r)
	})
}

// finished books the time since the last stage.
func (r *run) finished(stage string) {
	now := time.Now()
	r.seconds[stage] += now.Sub(r.lap).Seconds()
	r.lap = now
}

func (r *run) warn(format string, args ...any) {
	r.warnings = append(r.warnings, fmt.Sprintf(format, args...))
}

// need returns the memory in which each process can work on so many particles in all. It counts a usual number of
// threads, so that the result does not depend on the real one.
func (r *run) need(shells, particles int) int64 {
	const threads = 8
	box := int64(r.source.Box)
	return baseBytes + rowBytes*int64(len(r.source.Poses)) + 8*box*box*box + threads*samples.ReaderBytes(r.source.Box) +
		components.Bytes(shells) + int64(particles/r.comm.Size())*(samples.Bytes(shells)+workBytes)
}

// room returns the number of particles that the budget holds, which may be negative.
func (r *run) room(shells int) int {
	return int(min((r.comm.Memory-r.need(shells, 0))/(samples.Bytes(shells)+workBytes)*int64(r.comm.Size()), int64(len(r.source.Poses))))
}

func (r *run) tooLarge(need int64, wayOut message.Text) error {
	return fault.Memory(need-r.comm.Memory, "the work needs about %s, and the budget leaves it %s: raise {Memory}%s",
		sysmem.Format(need), sysmem.Format(r.comm.Memory), wayOut)
}

// width returns that of the box, in ångströms.
func (r *run) width() float64 { return float64(r.source.Box) * r.source.PixelSize }
