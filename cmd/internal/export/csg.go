package export

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/spectral-seriation/seriate/cmd/internal/outdir"
	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/internal/message"
)

// csg is the YAML file that cryoSPARC's Import Result Group reads. It has a result for each prefix of the fields in
// its datasets, and a path that starts with > is relative to the file.
type csg struct {
	Created any `yaml:"created"`
	Group   struct {
		Description string `yaml:"description"`
		Name        string `yaml:"name"`
		Title       string `yaml:"title"`
		Type        string `yaml:"type"`
	} `yaml:"group"`
	Results map[string]csgResult `yaml:"results"`
	Version string               `yaml:"version"`
}

type csgResult struct {
	Metafile string `yaml:"metafile"`
	Items    int    `yaml:"num_items"`
	Type     string `yaml:"type"`
}

// resultGroup describes a cryoSPARC dataset, with the passthrough files that hold its other fields.
type resultGroup struct {
	// csg has the suffix of a bin's own file in each Metafile.
	csg
	others []passthrough
	// tied is set if the paths of the images are relative to the dataset's folder.
	tied bool
}

type passthrough struct {
	suffix string
	table  *detect.ParticleTable
	in     match
}

func (g *resultGroup) close() {
	if g != nil {
		for _, other := range g.others {
			_ = other.table.Close()
		}
	}
}

// resultType is what cryoSPARC calls the fields of a prefix. Those that can come several times are named otherwise.
func resultType(prefix string) string {
	switch stem := regexp.MustCompile(`_\d+$`).ReplaceAllString(prefix, ""); stem {
	case "components_mode":
		return "particle.components"
	case "alignments_class":
		return "particle.alignments3D"
	}
	return "particle." + prefix
}

// findGroup describes a dataset by its fields, and by the .csg file beside it that names it, if there is one.
func (s *Sources) findGroup(ctx context.Context) error {
	if s.particles.Extension() != ".cs" {
		return nil
	}
	s.group = &resultGroup{}
	g := s.group
	g.Group.Name, g.Group.Type, g.Version, g.Results = "particles", "particle", "v4.0.0", map[string]csgResult{}
	original := s.siblingGroup()
	if original.Results != nil {
		g.Group, g.Version = original.Group, original.Version
	}
	if err := g.add(s.particles, ".cs", original); err != nil {
		return err
	}
	for _, prefix := range slices.Sorted(maps.Keys(original.Results)) {
		if _, have := g.Results[prefix]; have || original.Results[prefix].Metafile == "" {
			continue
		}
		path := s.besideTable(original.Results[prefix].Metafile)
		if slices.Contains(s.files, path) {
			continue
		}
		s.files = append(s.files, path)
		if err := s.addPassthrough(ctx, path, original); err != nil {
			s.warn("the .csg files lack %s and the rest of that passthrough file: %v", prefix, message.Flags.Error(err))
		}
	}
	return ctx.Err()
}

func (s *Sources) besideTable(metafile string) string {
	if path := strings.TrimPrefix(metafile, ">"); !filepath.IsAbs(path) {
		return filepath.Join(filepath.Dir(s.ParticlesPath), path)
	}
	return strings.TrimPrefix(metafile, ">")
}

// siblingGroup returns the group in the dataset's folder that names it, or none.
func (s *Sources) siblingGroup() csg {
	dir := filepath.Dir(s.ParticlesPath)
	entries, _ := os.ReadDir(dir) // the fields alone make a group too
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) != ".csg" {
			continue
		}
		var group csg
		if text, err := os.ReadFile(filepath.Join(dir, entry.Name())); err != nil || yaml.Unmarshal(text, &group) != nil {
			continue
		}
		for _, result := range group.Results {
			if s.besideTable(result.Metafile) == filepath.Clean(s.ParticlesPath) {
				return group
			}
		}
	}
	return csg{}
}

// add makes a result of each prefix in the table that has none yet.
func (g *resultGroup) add(table *detect.ParticleTable, suffix string, original csg) error {
	for _, label := range table.Headings() {
		prefix, _, ok := strings.Cut(label, "/")
		if _, have := g.Results[prefix]; ok && !have {
			g.Results[prefix] = csgResult{Metafile: suffix, Type: cmp.Or(original.Results[prefix].Type, resultType(prefix))}
		}
	}
	return table.Texts("blob/path", 0, 1, func(_ int, path []byte) { g.tied = g.tied || bytes.HasPrefix(path, []byte(">")) })
}

// addPassthrough joins another dataset to the table by uid.
func (s *Sources) addPassthrough(ctx context.Context, path string, original csg) error {
	table, err := detect.OpenParticleTable(ctx, path, detect.Options{Memory: s.budget.left()})
	if err != nil {
		return err
	}
	var found links
	from, ok := tableRosters(ctx, s.ParticlesPath, s.particles, s.Reading.Threads, "uid"), false
	if err = cmp.Or(table.Expand(s.expandedBy), s.reserveFile(path, table.Len(), nameBytes*int64(table.Len()))); err == nil && from != nil {
		find := search{from: from[0], needed: func(int) bool { return true }, threads: s.Reading.Threads, warn: s.warn}
		found, ok, err = find.in(ctx, tableRosters(ctx, path, table, s.Reading.Threads, "uid"))
	}
	if err != nil || !ok {
		_ = table.Close()
		return cmp.Or(err, fmt.Errorf("%s has no uid in common with %s", path, s.ParticlesPath))
	}
	suffix := "-passthrough.cs"
	if n := len(s.group.others); n > 0 {
		suffix = fmt.Sprintf("-passthrough%d.cs", n+1)
	}
	s.group.others = append(s.group.others, passthrough{suffix, table, match{steps: append(slices.Clone(s.inTable.steps), found)}})
	return s.group.add(table, suffix, original)
}

// groupFiles returns each bin's .csg file, and its share of the passthrough files.
func (p *Plan) groupFiles(ctx context.Context, folder string) (files []outdir.File) {
	g := p.src.group
	if _, ok := g.Results["blob"]; !ok {
		p.warn("%s has no blob fields, and no .csg file beside it leads to them, so cryoSPARC will find no images in the bins", p.src.ParticlesPath)
	}
	if source := filepath.Dir(p.src.ParticlesPath); g.tied && !sameFolder(folder, source) {
		p.warn("the paths of the images start from the folder of %s; put the .cs and .csg files there before importing them, "+
			"or export with -o %s", p.src.ParticlesPath, source)
	}
	for _, other := range g.others {
		files = append(files, p.subsetFiles(ctx, other.table, other.suffix, other.in)...)
	}
	// The dataset's own date keeps the output the same from run to run.
	var created time.Time
	if info, err := os.Stat(p.src.ParticlesPath); err == nil {
		created = info.ModTime().UTC().Truncate(time.Second)
	}
	for k, b := range p.bins {
		files = append(files, outdir.File{Name: p.binName(k) + ".csg", Write: func(w io.Writer) error {
			own, rows := g.csg, len(p.tableRows(k))
			own.Created, own.Results = created, map[string]csgResult{}
			own.Group.Title, own.Group.Description = p.binName(k), fmt.Sprintf("Particles with t from %.4g to %.4g, by seriate", b.from, b.to)
			if p.opt.ByPart {
				own.Group.Description = fmt.Sprintf("Particles of %s %d, by seriate", p.src.run.Parts[p.parts[k]].Kind, p.parts[k])
			}
			for prefix, result := range g.Results {
				own.Results[prefix] = csgResult{">" + p.binName(k) + result.Metafile, rows, result.Type}
			}
			encoder := yaml.NewEncoder(w)
			encoder.SetIndent(2)
			return errors.Join(encoder.Encode(own), encoder.Close())
		}})
	}
	return files
}

func sameFolder(a, b string) bool {
	first, err := os.Stat(a)
	second, otherErr := os.Stat(b)
	return err == nil && otherErr == nil && os.SameFile(first, second)
}
