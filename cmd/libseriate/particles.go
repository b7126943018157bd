package main

// #include "seriate.h"
import "C"

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"unsafe"

	"github.com/spectral-seriation/seriate/cmd/internal/portable"
	"github.com/spectral-seriation/seriate/cmd/internal/recap"
	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/internal/sysmem"
	"github.com/spectral-seriation/seriate/particles"
	"github.com/spectral-seriation/seriate/pipeline"
)

// particleOptions has the names and meanings of the flags of seriate particles.
type particleOptions struct {
	common
	Poses       string            `json:"poses"`
	CTF         string            `json:"ctf"`
	Passthrough string            `json:"passthrough"`
	DataDir     string            `json:"datadir"`
	Mask        string            `json:"mask"`
	Symmetry    string            `json:"symmetry"`
	Resolution  float64           `json:"resolution"`
	Topology    pipeline.Topology `json:"topology"`
	SkipInvalid bool              `json:"skip_invalid"`
	Seed        uint64            `json:"seed"`
}

// particleSummary is a summary with what the command's has under "particles".
type particleSummary struct {
	pipeline.Summary
	Shape     []int              `json:"row_shape"`
	PixelSize float64            `json:"pixel_size"`
	Findings  particles.Findings `json:"particles"`
}

//export seriateGoParticles
func seriateGoParticles(path *C.char, model unsafe.Pointer, size C.int64_t, options *C.char, handle *C.seriate_handle, failure *C.seriate_error) C.int {
	return createJob(handle, options, failure, func() (work, error) {
		var o particleOptions
		if err := decode(C.GoString(options), &o); err != nil {
			return nil, err
		} else if path == nil {
			return nil, errNull
		}
		var fitted *particles.Model
		if model != nil {
			var err error
			content := view[byte]((*byte)(model), max(int64(size), 0))
			if fitted, err = particles.LoadModel(bytes.NewReader(content), int64(len(content))); err != nil {
				return nil, err
			}
		}
		input := C.GoString(path)
		return func(ctx context.Context, j *job) error { return j.onParticles(ctx, input, fitted, o) }, nil
	})
}

// onParticles orders a refinement, or places it if there is a model.
func (j *job) onParticles(ctx context.Context, path string, model *particles.Model, o particleOptions) error {
	opt := particles.Options{
		Resolution: o.Resolution, Symmetry: o.Symmetry, Topology: o.Topology, Seed: o.Seed, SkipInvalid: o.SkipInvalid, Progress: j.report,
	}
	opt.Threads, opt.Memory = o.limits()
	if err := opt.Validate(); err != nil {
		return err
	}
	in, stack, err := detect.OpenStack(ctx, path, detect.StackOptions{DataDir: o.DataDir, Passthrough: o.Passthrough, Poses: o.Poses, CTF: o.CTF, Memory: opt.Memory})
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	if o.Mask != "" {
		if opt.Mask, opt.MaskPixelSize, err = detect.OpenCubeMask(ctx, o.Mask, in.Shape[0]); err != nil {
			return err
		}
	}
	opt.Memory = max(sysmem.Budget(opt.Memory)-in.Held(), 1)
	call := particles.Order
	if model != nil {
		call = model.Place
	}
	r, err := call(ctx, stack, opt)
	if err = cmp.Or(in.Unchanged(), err); err != nil {
		return err
	}
	r.Warnings = slices.Concat(in.Notes, r.Warnings)
	j.result, j.particles = r.Result, r
	j.summary = portable.JSON(particleSummary{recap.Known(r.Summary), in.Shape, in.PixelSize, r.Findings})
	j.pinArrays()
	for _, values := range append([][]float32{r.Latent, r.Precision, r.Mean, r.Variance}, r.Components...) {
		if values != nil {
			j.pins.Pin(&values[0])
		}
	}
	return nil
}

func particlesOf(handle C.seriate_handle) (*particles.Result, error) {
	if _, err := resultOf(uint64(handle)); err != nil {
		return nil, err
	}
	j, err := lookup[*job](uint64(handle), "job")
	if err != nil {
		return nil, err
	} else if j.particles == nil {
		return nil, errors.New("the job is not one of seriate_particles")
	}
	return j.particles, nil
}

//export seriateGoParticleResults
func seriateGoParticleResults(handle C.seriate_handle, result *C.seriate_particle_result, failure *C.seriate_error) C.int {
	return store(result, failure, func() (C.seriate_particle_result, error) {
		r, err := particlesOf(handle)
		if err != nil {
			return C.seriate_particle_result{}, err
		}
		return C.seriate_particle_result{
			rank: C.int64_t(r.Rank), latent: (*C.float)(&r.Latent[0]), precision: (*C.float)(&r.Precision[0]), mean: (*C.float)(unsafe.SliceData(r.Mean)),
		}, nil
	})
}

//export seriateGoParticleMap
func seriateGoParticleMap(handle C.seriate_handle, which C.int32_t, result *C.seriate_map, failure *C.seriate_error) C.int {
	return store(result, failure, func() (C.seriate_map, error) {
		r, err := particlesOf(handle)
		if err != nil {
			return C.seriate_map{}, err
		}
		var values []float32
		if which == C.SERIATE_VARIANCE_MAP {
			values = r.Variance
		} else if which >= 0 && int(which) < len(r.Components) {
			values = r.Components[which]
		}
		return C.seriate_map{side: C.int64_t(math.Round(math.Cbrt(float64(len(values))))), values: (*C.float)(unsafe.SliceData(values))}, nil
	})
}

//export seriateGoParticleModel
func seriateGoParticleModel(handle C.seriate_handle, buffer unsafe.Pointer, capacity C.int64_t, size *C.int64_t, failure *C.seriate_error) C.int {
	return fill(buffer, capacity, size, failure, func(w io.Writer) error {
		r, err := particlesOf(handle)
		if err != nil {
			return err
		}
		return r.Model.Save(w)
	})
}
