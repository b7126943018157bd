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
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/internal/symmetry"
	"github.com/spectral-seriation/seriate/particles"
)

const (
	fscFile = "fsc.csv"
	// filmFile is the report's name in a folder that has a run's own.
	filmFile = "film.html"
	// MostMaps bounds the bins that get maps, whose files are all open at once.
	MostMaps = 100
	// A map of under fewParticles gets a warning: so few views leave most of it unmeasured, however clean they are.
	fewParticles = 100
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
	// fingerprint is the run's, if these are to be its own particles. They are expanded by the symmetry, if there is one.
	fingerprint, symmetry string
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
		m.fingerprint = own.Fingerprint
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
	if m.fingerprint != "" {
		if now, err := rundir.Fingerprint(m.stack); err != nil {
			return err
		} else if now != m.fingerprint {
			return fmt.Errorf("the poses or the images of %s have changed since the run; repeat the run or, if they are the same particles, "+
				"name the file with --particles", m.path)
		}
	}
	rows := len(m.stack.Poses)
	if m.symmetry = s.symmetryFor(rows); s.particles != nil {
		m.symmetry = s.expandedBy
	}
	group, _ := symmetry.Parse(m.symmetry) // the particles' package reports a name that is none
	switch rows *= max(len(group), 1); {
	case s.particles == nil:
		m.rows, err = s.byPosition(m.path, rows, "images")
	case s.particles.Len() != rows:
		err = fmt.Errorf("%s has %d rows, but %d images", m.path, s.particles.Len(), rows)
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

// filesOfBin counts a bin's map, its half maps and its frame.
const filesOfBin = 4

// mapFiles returns each bin's maps, what their halves say of them, and the means to play them. One bin is in memory at a time.
func (p *Plan) mapFiles(ctx context.Context, folder string) []outdir.File {
	var names []string
	for k := range p.bins {
		names = append(names, p.mapName(k)+".mrc", p.mapName(k)+"-half1.mrc", p.mapName(k)+"-half2.mrc", p.frameName(k))
	}
	var made reconstruction
	maps := outdir.Together(append(names, fscFile, maskedFSCFile, resolutionFile, scriptFile), func(to []io.Writer) (err error) {
		made, err = p.reconstruct(ctx, to)
		if err = cmp.Or(p.src.Maps.images.Unchanged(), err); err != nil {
			return fmt.Errorf("from %s: %w", p.src.Maps.path, p.src.budget.restate(err))
		}
		rest := to[len(names):]
		return errors.Join(
			p.writeFSC(rest[0], made.bins, func(q quality) []float64 { return q.fsc }, made.width),
			p.writeFSC(rest[1], made.bins, func(q quality) []float64 { return q.maskedFSC }, made.width),
			p.writeResolutions(rest[2], made.bins, made.filter),
			p.writeScript(rest[3], made.bins, made.filter, made.level),
		)
	})
	// The page comes last, since writing the other files may add to the warnings that it shows.
	page := outdir.File{Name: filepath.Base(FilmPath(folder)), Last: true, Write: func(w io.Writer) error {
		p.reviewMaps(made)
		made.film.Warnings = p.warnings
		run := p.src.run
		return report.Write(w, report.Run{Result: run.Result, Input: run.Input.Path, Shape: run.Input.Shape, Film: made.film})
	}}
	return []outdir.File{maps, page}
}

// reviewMaps notes what the user should know before relying on the maps.
func (p *Plan) reviewMaps(made reconstruction) {
	p.warnings = append(p.warnings, made.warnings...)
	if leftOut := slices.Compact(ascending(made.leftOut)); len(leftOut) > 0 {
		p.warn("the maps leave out %d of the images, such as that of row %d, which would spoil them: blank, far stronger than the rest, "+
			"holding NaN, or with a CTF that no microscope has", len(leftOut), leftOut[0])
	}
	var thin []int
	fewest := fewParticles
	for k, bin := range made.bins {
		if p.bins[k].count() > 0 && bin.particles < fewParticles {
			thin, fewest = append(thin, k), min(fewest, bin.particles)
		}
	}
	if len(thin) == 0 {
		return
	}
	remedy := "; use fewer --bins, or --equal count"
	if p.opt.ByPart || len(p.bins) == 1 {
		remedy = ""
	} else if p.opt.EqualCount {
		remedy = "; use fewer --bins"
	}
	p.warn("there are under %d particles in %s (as few as %d), and a map of so few is mostly noise%s", fewParticles, p.nameBins(thin), fewest, remedy)
}

// reconstruction is what is kept of the maps once they have been written.
type reconstruction struct {
	bins []quality
	film *report.Film
	// Every frame has this filter, and shows the molecule at this level.
	filter       particles.Filter
	level, width float64
	warnings     []string
	leftOut      []int
}

// reconstruct writes each bin's files. The bin of median size goes first, and its filter serves them all.
func (p *Plan) reconstruct(ctx context.Context, to []io.Writer) (made reconstruction, err error) {
	src, counts := p.src.Maps, p.Counts()
	turns, groups := robust.Evenly(len(counts), len(counts)), [][]int{}
	filled := slices.DeleteFunc(slices.Sorted(slices.Values(counts)), func(count int) bool { return count == 0 })
	if len(filled) > 0 {
		median := slices.Index(counts, filled[len(filled)/2])
		turns[0], turns[median] = median, 0
	}
	for _, k := range turns {
		groups = append(groups, src.rows.rows(p.line.members(p.bins[k])))
	}
	made.bins, made.film = make([]quality, len(turns)), &report.Film{Parts: p.parts, Rows: p.line.rows, Motion: p.opt.Motion, Part: p.opt.Part}
	opt := particles.Options{
		Resolution: src.Resolution, Symmetry: src.symmetry, SkipInvalid: true, Threads: p.opt.Threads, Memory: p.src.budget.left(), Progress: p.opt.Progress,
	}
	err = particles.Reconstruct(ctx, src.stack, groups, opt, func(turn int, m *particles.Maps) (err error) {
		if turn == 0 {
			made.warnings = m.Warnings
			if made.filter, err = m.Filter(ctx); err != nil {
				return err
			}
		}
		k := turns[turn]
		frame, err := m.Filtered(ctx, made.filter)
		if err != nil {
			return err
		}
		if turn == 0 {
			made.level, made.width = contourOf(frame), float64(m.Side)*m.PixelSize
		}
		if made.bins[k], made.leftOut = qualityOf(m, len(groups[turn])), append(made.leftOut, m.LeftOut...); len(groups[turn]) > 0 {
			made.film.Insert(p.frame(k, made.bins[k]), m.Full, m.Side, m.PixelSize, m.FSC)
		}
		return parallel.For(ctx, p.opt.Threads, filesOfBin, func(_, i int) error {
			return mrc.Write(to[filesOfBin*k+i], []int{m.Side, m.Side, m.Side}, 1, m.PixelSize, [][]float32{m.Full, m.Halves[0], m.Halves[1], frame}[i])
		})
	})
	return made, err
}
