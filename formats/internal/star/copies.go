package star

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"
	"strconv"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/symmetry"
)

// WriteCopies is WriteSubset for the rows of the table as a group expands it. Only their angles differ from the particles'.
func (f *File) WriteCopies(w io.Writer, rows []int, group symmetry.Group) error {
	t, out := f.chosen, bufio.NewWriter(w)
	var columns [3]int
	for k, label := range poseLabels {
		if columns[k] = t.column(label); columns[k] < 0 {
			return errors.New("the table has no _" + label + ", so it cannot be expanded by the symmetry")
		}
	}
	copyText := func(start, end int64) error {
		_, err := io.Copy(out, io.NewSectionReader(f.text.ReaderAt, start, end-start))
		return err
	}
	err := copyText(0, t.rows[0].start)
	var words row
	for i := 0; i < len(rows) && err == nil; i++ {
		err = f.withText(t.rows[rows[i]/len(group):][:1], func(line []byte) error {
			if words = split(words[:0], bytes.TrimRight(line, "\r\n")); len(words) != len(t.labels) {
				return errChanged
			}
			pose := formats.Euler(words.number(columns[0]), words.number(columns[1]), words.number(columns[2]))
			if turn := rows[i] % len(group); turn > 0 {
				for k, angle := range formats.Angles(group[turn].Turn(pose)) {
					words[columns[k]] = strconv.AppendFloat(nil, angle, 'f', 5, 64)
				}
			}
			_, err := out.Write(slices.Concat(bytes.Join(words, []byte{' '}), []byte{'\n'}))
			return err
		})
	}
	if err == nil {
		err = copyText(t.rows[len(t.rows)-1].end, f.text.Size)
	}
	return errors.Join(err, out.Flush())
}
