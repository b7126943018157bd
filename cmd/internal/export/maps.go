package export

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spectral-seriation/seriate/cmd/internal/outdir"
	"github.com/spectral-seriation/seriate/cmd/internal/report"
	"github.com/spectral-seriation/seriate/cmd/internal/rundir"
	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/formats/mrc"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/particles"
)

const (
	fscFile = "fsc.csv"
	// filmFile is the report's name in a folder that has a run's own.
	filmFile = "film.html"
	// MostMaps bounds the bins that get maps, whose files are all open at once.
	MostMaps = 100
)

// Maps asks for each bin to be reconstructed.
type Maps struct {
	// Resolution, in ångströms, makes smaller maps. The default is all that the images hold.
	Resolution float64
	// Files go with the particles.
	Files detect.StackOptions

	path   string
	images *detect.Input
	stack  formats.Stack
	rows   match
}

// findMaps settles which file the maps are made from: the one that was given, or else the run's own particles.
func (s *Sources) findMaps(own *rundir.Refinement) error {
	m := s.Maps
	if s.ParticlesPath == "" {
		if own == nil {
			return errors.New("--maps needs the particles that the run's rows stand for; give their refinement with --particles")
		}
		if _, err := os.Stat(own.Path); err != nil {
			return fmt.Errorf("the run's particles are no longer at %s; give them with --particles", own.Path)
		}
		f := &m.Files
		f.DataDir, f.Passthrough = cmp.Or(f.DataDir, own.DataDir), cmp.Or(f.Passthrough, own.Passthrough)
		s.ParticlesPath, f.Poses, f.CTF = own.Path, cmp.Or(f.Poses, own.Poses), cmp.Or(f.CTF, own.CTF)
	}
	m.path = s.ParticlesPath
	isTable := slices.Contains([]string{".star", ".cs"}, filepath.Ext(strings.TrimSuffix(m.path, ".gz")))
	if m.Files.Poses != "" && !isTable { // bare images have no subsets to cut
		s.ParticlesPath = ""
	}
	return nil
}

func (s *Sources) openMaps(ctx context.Context) (err error) {
	m := s.Maps
	m.Files.Memory = s.budget.forOpening()
	if m.images, m.stack, err = detect.OpenStack(ctx, m.path, m.Files); err != nil {
		return err
	}
	s.files, s.warnings = append(s.files, m.images.Files...), append(s.warnings, m.images.Notes...)
	if err := s.budget.take(m.images.Held(), m.path, ""); err != nil {
		return err
	}
	switch {
	case s.particles == nil:
		m.rows, err = s.byPosition(m.path, len(m.stack.Poses), "images")
	case s.particles.Len() != len(m.stack.Poses):
		err = fmt.Errorf("%s has %d rows, but %d images", m.path, s.particles.Len(), len(m.stack.Poses))
	default:
		m.rows = s.inTable
	}
	return err
}

func (m *Maps) close() {
	if m != nil && m.images != nil {
		_ = m.images.Close()
	}
}

func (p *Plan) mapName(k int) string { return p.numbered("map", k) }

// FilmPath returns where an export to a folder puts the report that plays its maps.
func FilmPath(folder string) string {
	if _, err := os.Stat(filepath.Join(folder, rundir.SummaryFile)); err == nil {
		return filepath.Join(folder, filmFile)
	}
	return filepath.Join(folder, rundir.ReportFile)
}

// mapFiles returns each bin's map and half maps, their correlations, and the report. One bin is in memory at a time.
func (p *Plan) mapFiles(ctx context.Context, folder string) outdir.File {
	var names []string
	groups := make([][]int, len(p.bins))
	for k, b := range p.bins {
		groups[k] = p.src.Maps.rows.rows(p.line.members(b))
		names = append(names, p.mapName(k)+".mrc", p.mapName(k)+"-half1.mrc", p.mapName(k)+"-half2.mrc")
	}
	return outdir.Together(append(names, fscFile, filepath.Base(FilmPath(folder))), func(to []io.Writer) error {
		src, film, curves, width := p.src.Maps, &report.Film{Parts: p.parts}, make([][]float64, len(p.bins)), 0.0
		opt := particles.Options{Resolution: src.Resolution, Threads: p.opt.Threads, Memory: max(p.src.budget.left(), 1), Progress: p.opt.Progress}
		// A run leaves images that hold NaN out of its bins, so they matter only to the pilot sample.
		opt.SkipInvalid = p.src.run.Skipped > 0
		err := particles.Reconstruct(ctx, src.stack, groups, opt, func(k int, m *particles.Maps) error {
			if curves[k], width = m.FSC, float64(m.Side)*m.PixelSize; len(groups[k]) > 0 {
				film.Add(p.bins[k].mid, m.Full, m.Side, m.PixelSize, m.FSC)
			}
			return parallel.For(ctx, p.opt.Threads, 3, func(_, i int) error {
				return mrc.Write(to[3*k+i], []int{m.Side, m.Side, m.Side}, 1, m.PixelSize, [][]float32{m.Full, m.Halves[0], m.Halves[1]}[i])
			})
		})
		if err = cmp.Or(src.images.Unchanged(), err); err != nil {
			return fmt.Errorf("from %s: %w", src.path, err)
		}
		if err := p.writeFSC(to[len(names)], curves, width); err != nil {
			return err
		}
		run := p.src.run
		return report.Write(to[len(names)+1], report.Run{Result: run.Result, Input: run.Input.Path, Shape: run.Input.Shape, Film: film})
	})
}

func (p *Plan) writeFSC(w io.Writer, curves [][]float64, width float64) error {
	text := []byte("shell,resolution")
	for k := range curves {
		text = append(append(text, ','), p.mapName(k)...)
	}
	for shell := 1; shell < len(curves[0]); shell++ {
		text = fmt.Appendf(text, "\n%d,%.6g", shell, width/float64(shell))
		for _, curve := range curves {
			text = fmt.Appendf(text, ",%.4f", curve[shell])
		}
	}
	_, err := w.Write(append(text, '\n'))
	return err
}
