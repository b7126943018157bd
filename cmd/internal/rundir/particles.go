package rundir

import (
	"archive/zip"
	"context"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"hash/fnv"
	"io"
	"path/filepath"
	"slices"

	"github.com/spectral-seriation/seriate/cmd/internal/outdir"
	"github.com/spectral-seriation/seriate/cmd/internal/report"
	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/formats/mrc"
	"github.com/spectral-seriation/seriate/formats/npy"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/particles"
)

// The further files of a run on particles.
const (
	ParticleModelFile = "particles.npz"
	LatentFile        = "latent.npy"
	PrecisionFile     = "precision.npy"
	MeanFile          = "mean.mrc"
	VarianceFile      = "variance.mrc"
)

// Refinement records where a run's particles are, so that export finds them from any folder, and what was found.
type Refinement struct {
	Path        string `json:"path"`
	DataDir     string `json:"datadir,omitempty"`
	Passthrough string `json:"passthrough,omitempty"`
	Poses       string `json:"poses,omitempty"`
	CTF         string `json:"ctf,omitempty"`
	// Fingerprint is that of the particles as they were read. Runs of earlier releases have none.
	Fingerprint string `json:"fingerprint,omitempty"`
	particles.Findings
}

// NewRefinement makes the paths absolute.
func NewRefinement(path string, files detect.StackOptions, findings particles.Findings) *Refinement {
	absolute := func(path string) string {
		if whole, err := filepath.Abs(path); err == nil && path != "" {
			return whole
		}
		return path
	}
	return &Refinement{absolute(path), absolute(files.DataDir), absolute(files.Passthrough), absolute(files.Poses), absolute(files.CTF), "", findings}
}

// Fingerprint returns a digest of a stack's poses and of a few of its images, by which other particles under the same
// names can be told from them. The poses are rounded, so that it is the same on any processor.
func Fingerprint(stack formats.Stack) (string, error) {
	const sampledImages = 16
	digest, buffer := fnv.New64a(), []byte{}
	add := func(values ...float32) {
		buffer, _ = binary.Append(buffer[:0], binary.LittleEndian, values)
		_, _ = digest.Write(buffer)
	}
	for i := range stack.Poses {
		p := &stack.Poses[i]
		add(float32(int32(p.DefocusU)), float32(int32(8*p.Rotation[2])), float32(int32(8*p.Rotation[6])), float32(int32(8*p.Rotation[8])))
	}
	rows, cols := stack.Images.Dims()
	image := make([]float32, cols)
	for _, row := range robust.Evenly(rows, sampledImages) {
		if err := stack.Images.ReadRows(image, row); err != nil {
			return "", err
		}
		add(image...)
	}
	return hex.EncodeToString(digest.Sum(nil)), nil
}

func (r Run) particleFiles() []outdir.File {
	p := r.Particles
	files := []outdir.File{
		{Name: ParticleModelFile, Write: p.Model.Save},
		{Name: LatentFile, Write: func(w io.Writer) error { return npy.Write(w, []int{r.Rows, r.Rank}, p.Latent) }},
		{Name: PrecisionFile, Write: func(w io.Writer) error { return npy.Write(w, []int{r.Rows, r.Rank, r.Rank}, p.Precision) }},
	}
	if p.Mean == nil {
		return files
	}
	names := []string{MeanFile, VarianceFile}
	for k := range p.Components {
		names = append(names, fmt.Sprintf("component-%d.mrc", k))
	}
	return append(files, outdir.Together(names, r.writeMaps))
}

// writeMaps gives each map the particles' box, one at a time.
func (r Run) writeMaps(to []io.Writer) (err error) {
	p, box := r.Particles, r.Input.Shape[0]
	for k, values := range slices.Concat([][]float32{p.Mean, p.Variance}, p.Components) {
		if k > 0 {
			if values, err = particles.Resize(context.Background(), values, box, r.Threads); err != nil {
				return err
			}
		}
		if k == 1 { // the variance is no density, and keeps its values
			kernels.Scale(values, float32(len(values))/float32(len(p.Variance)))
		}
		if err := mrc.Write(to[k], []int{box, box, box}, 1, r.Input.PixelSize, values); err != nil {
			return err
		}
	}
	return nil
}

// variation returns the maps for the report, or nil if the run has none.
func (r Run) variation() (*report.Variation, error) {
	p := r.Particles
	if p == nil || p.Variance == nil {
		return nil, nil
	}
	const side = 64
	v := &report.Variation{Side: side}
	for k, values := range slices.Concat([][]float32{p.Mean, p.Variance}, p.Components) {
		resized, err := particles.Resize(context.Background(), values, side, r.Threads)
		if err != nil {
			return nil, err
		}
		switch kernels.Scale(resized, float32(len(resized))/float32(len(values))); k {
		case 0:
			v.Mean = resized
		case 1:
			v.Variance = resized
		default:
			v.Components = append(v.Components, resized)
		}
	}
	return v, nil
}

// ReadParticleModel loads a particles.npz.
func ReadParticleModel(path string) (*particles.Model, error) { return load(path, particles.LoadModel) }

// IsParticleModel reports whether a file is an archive of the kind that particles.npz is, whatever its name.
func IsParticleModel(path string) bool {
	archive, err := zip.OpenReader(path)
	if err != nil {
		return false
	}
	defer func() { _ = archive.Close() }()
	return slices.ContainsFunc(archive.File, func(f *zip.File) bool { return f.Name == "particles.npy" })
}
