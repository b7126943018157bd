// Package rundir writes the folder that holds a run, and reads it back.
package rundir

import (
	"context"
	"io"
	"maps"
	"time"

	"github.com/spectral-seriation/seriate/cmd/internal/outdir"
	"github.com/spectral-seriation/seriate/cmd/internal/portable"
	"github.com/spectral-seriation/seriate/cmd/internal/recap"
	"github.com/spectral-seriation/seriate/cmd/internal/report"
	"github.com/spectral-seriation/seriate/formats/npy"
	"github.com/spectral-seriation/seriate/particles"
	"github.com/spectral-seriation/seriate/pipeline"
)

// The files of a run.
const (
	TFile       = "t.npy"
	OrderFile   = "order.npy"
	SDFile      = "t_sd.npy"
	OutlierFile = "outlier.npy"
	SummaryFile = "summary.json"
	ModelFile   = "model.npz"
	ReportFile  = "report.html"
	MotionsFile = "motions.npy"
	PartFile    = "part.npy"
	NamesFile   = "order.csv"
)

// Input describes what was ordered.
type Input struct {
	Path       string `json:"input"`
	FileFormat string `json:"input_format"`
	// Shape is that of one row, and PixelSize is in ångströms, or 0 if unknown.
	Shape     []int   `json:"row_shape"`
	PixelSize float64 `json:"pixel_size"`
	// Mask, Model and Variances are the paths of the other inputs, if any.
	Mask  string `json:"mask,omitempty"`
	Model string `json:"model,omitempty"`
	// Particles is set for a run on a refinement.
	Particles *Refinement `json:"particles,omitempty"`
	Variances string      `json:"variances,omitempty"`
	// Names holds a name for each row, or is nil.
	Names []string `json:"-"`
}

// Run is a result and where it came from.
type Run struct {
	*pipeline.Result
	Input Input
	// Particles holds the rest of a run on a refinement. Read fills in only its model.
	Particles *particles.Result
	// Extras are shown in the report, and not stored but for the central rows of their Table.
	Extras report.Extras
	// Again starts a command that reads the same input, without -o, --mask or --scale. It is nil if there is none.
	Again []string
	// CentralRows holds the values of each part's central row, where they were stored. Only Read fills it in.
	CentralRows [][]float64
}

// Timing is what the command's own stages took, to go beside the pipeline's.
type Timing struct {
	Started time.Time
	Open    time.Duration
}

// Folder is where a run goes.
type Folder struct {
	Path  string
	Force bool
	// Inputs are the files that the run reads, which must survive it.
	Inputs []string
	// Particles says that the run will be on a refinement.
	Particles bool
}

func (f Folder) target() outdir.Target {
	return outdir.Target{Path: f.Path, Manifest: SummaryFile, Force: f.Force, Inputs: f.Inputs}
}

// Check reports what would stop a run from being written, before it is made.
func (f Folder) Check(hasModel, hasNames bool) error {
	run := Run{Result: &pipeline.Result{}}
	if hasModel {
		run.Model = new(pipeline.Model)
	}
	if f.Particles {
		run.Particles = &particles.Result{Mean: []float32{}}
	}
	if hasNames {
		run.Input.Names = []string{}
	}
	return f.target().Check(outdir.Names(run.files(f.Path)))
}

// Write writes the whole run or nothing. It returns a note for each file that it had to set aside.
func (f Folder) Write(ctx context.Context, run Run, timing Timing, threads int) (notes []string, err error) {
	began := time.Now()
	central, err := run.centralRows()
	if err != nil {
		return nil, err
	}
	return f.target().Publish(ctx, threads, run.files(f.Path), func(listing outdir.Listing) any {
		s := summary{Summary: recap.Known(run.Summary), CentralRows: central, Input: run.Input, Listing: listing}
		s.Seconds = map[string]float64{"open": timing.Open.Seconds(), "write": time.Since(began).Seconds()}
		maps.Copy(s.Seconds, run.Seconds)
		s.Seconds["total"] = time.Since(timing.Started).Seconds()
		return portable.JSON(s)
	})
}

// files lists everything but the summary, those that need computing first so that the copies fill in around them.
func (r Run) files(folder string) []outdir.File {
	files := []outdir.File{{Name: ReportFile, Write: func(w io.Writer) error { return r.writeReport(w, folder) }}}
	if r.Input.Names != nil {
		files = append(files, outdir.File{Name: NamesFile, Write: r.writeNames})
	}
	if r.Model != nil {
		files = append(files, outdir.File{Name: ModelFile, Write: r.Model.Save})
	}
	if r.Particles != nil {
		files = append(files, r.particleFiles()...)
	}
	if r.Motions != nil {
		files = append(files, outdir.File{Name: MotionsFile, Write: r.writeMotions})
	}
	if r.Part != nil {
		files = append(files, Vector(PartFile, r.Part))
	}
	return append(files, Vector(TFile, r.T), Vector(OrderFile, r.Order), Vector(SDFile, r.SD), Vector(OutlierFile, r.Outlier))
}

func (r Run) writeReport(w io.Writer, folder string) error {
	in := r.Input
	variation, err := r.variation()
	if err != nil {
		return err
	}
	return report.Write(w, report.Run{
		Result: r.Result, Input: in.Path, Shape: in.Shape, Names: in.Names, PixelSize: in.PixelSize, Variation: variation, Extras: r.Extras,
		Next: r.nextSteps(folder),
	})
}

// Vector is an NPY file of one value a row.
func Vector[T float64 | int64 | bool](name string, values []T) outdir.File {
	return outdir.File{Name: name, Write: func(w io.Writer) error { return npy.Write(w, []int{len(values)}, values) }}
}
