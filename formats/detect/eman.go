package detect

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"

	"github.com/spectral-seriation/seriate/formats/internal/input"
	"github.com/spectral-seriation/seriate/formats/internal/lines"
	"github.com/spectral-seriation/seriate/formats/internal/source"
	"github.com/spectral-seriation/seriate/formats/internal/stacks"
)

// isEMANList reports whether text starts as an EMAN2 .lst file does.
func isEMANList(text string) bool {
	first, _, _ := strings.Cut(text, "\n")
	first = strings.TrimSpace(first)
	return first == "#LST" || first == "#LSX"
}

// readEMANList reads the images of an EMAN2 list. Each line has an image's number from 0, its file, and any
// comment, set apart by tabs. Rows are named as in a STAR file, from 1.
func (o *opener) readEMANList(text source.Blob) (*input.Table, error) {
	particles, scanner := o.particles(), lines.NewScanner(o.ctx, o.sources.Reporting(text), 1<<20)
	var names []string
	add := func(line []byte) error {
		fields := bytes.Split(line, []byte("\t"))
		if len(fields) < 2 {
			fields = bytes.Fields(line)
		}
		number, err := strconv.ParseInt(string(fields[0]), 10, 64)
		if err != nil || len(fields) < 2 {
			return fmt.Errorf("%.40q is not an image's number and its file", line)
		}
		file := bytes.TrimSpace(fields[1])
		if stacks.Extension(string(file)) == ".hdf" {
			return fmt.Errorf("%.100q is in EMAN2's HDF5 format, which cannot be read; make one stack with e2proc2d.py in.lst out.mrcs", file)
		}
		name := strings.ToValidUTF8(fmt.Sprintf("%d@%s", number+1, file), "\uFFFD")
		if err := o.sources.HoldNames(2, len(name)); err != nil { // twice, as the slice grows
			return err
		}
		names = append(names, name)
		return particles.Add(o.ctx, file, number, 0)
	}
	for scanner.Scan() {
		if line := bytes.TrimSpace(scanner.Line()); len(line) > 0 && line[0] != '#' {
			if err := add(line); err != nil {
				return nil, fmt.Errorf("line %d of the EMAN2 list: %w", scanner.Number, err)
			}
		}
	}
	if err := scanner.Err(); err != nil {
		return nil, err
	}
	table, err := particles.Table()
	if err == nil {
		table.Names = names
	}
	return table, err
}
