package pickle

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"
)

// Opcodes, by their names in Python's pickletools.
const (
	opMark         = '('
	opStop         = '.'
	opGlobal       = 'c'
	opBinInt       = 'J'
	opBinPersID    = 'Q'
	opTuple2       = 0x86
	opShortUnicode = 0x8c
	opStackGlobal  = 0x93
	opFrame        = 0x95
)

const (
	maxDepth  = 32      // of containers within containers
	maxInline = 1 << 8  // longer strings stay in the file
	maxSteps  = 1 << 20 // an array takes about 300, whatever its size
	// A list of indices takes a step for each Python int, and about 30 for each NumPy one.
	maxListSteps = 1 << 25
	// stepBytes bounds the memory that a step takes, with the copies that growing slices and maps leave.
	stepBytes = 32
)

// operand describes what follows an opcode.
type operand struct {
	fixed  int  // bytes of a value
	prefix int  // bytes of a length, which that many bytes follow
	line   bool // text up to a newline
	data   bool // the bytes are never a name or a number
	closes bool // the opcode consumes a mark
}

// operands lists the opcodes that are let through. Those that call arbitrary classes in the old way, or refer to
// anything outside the file, are not among them.
var operands = func() map[byte]operand {
	table := map[byte]operand{}
	for opcodes, o := range map[string]operand{
		"(.02NR])}abs\x81\x85\x86\x87\x88\x89\x8f\x93\x94\x98": {},
		"1tldeu\x90\x91": {closes: true},
		"Kqh\x80":        {fixed: 1},
		"M":              {fixed: 2},
		"Jrj":            {fixed: 4},
		"G\x95":          {fixed: 8},
		"ILc":            {line: true},
		"U\x8a\x8c":      {prefix: 1},
		"TX":             {prefix: 4},
		"\x8d":           {prefix: 8},
		"C":              {prefix: 1, data: true},
		"B":              {prefix: 4, data: true},
		"\x8e\x96":       {prefix: 8, data: true},
	} {
		for _, opcode := range []byte(opcodes) {
			table[opcode] = o
		}
	}
	return table
}()

// payload is a run of bytes that was left in the file.
type payload struct {
	offset, size int64
}

// screened is a pickle made safe for gopickle, which allocates whatever a length claims and has constructors of
// its own. Frames are dropped; data and globals become persistent references, which our code resolves.
type screened struct {
	program  []byte
	payloads []payload
	end      int64 // in the file

	file  io.ReaderAt
	size  int64
	in    *bufio.Reader
	depth int
}

var (
	errCut     = errors.New("the pickle is cut short; copy or write it again")
	errTooMany = errors.New("the pickle has more parts than the limit allows, so it is not a NumPy array; " + saveAsArray)
	errJoblib  = errors.New(`it is a joblib file, not a plain pickle; save its array with numpy.save("x.npy", joblib.load(file))`)
)

// joblibModule comes before the first array of a joblib file, whose raw bytes would then be taken for damage.
const joblibModule = "joblib.numpy_pickle"

// screen reads the first pickle of a file, in at most limit steps.
func screen(file io.ReaderAt, size int64, limit int) (*screened, error) {
	s := &screened{file: file, size: size, in: bufio.NewReader(io.NewSectionReader(file, 0, size))}
	for steps := 0; steps < limit; {
		opcode, err := s.take(1)
		if err != nil {
			return nil, err
		}
		last := opcode[0] == opStop
		steps += cost(opcode[0])
		if err := s.step(opcode[0]); err != nil {
			return nil, err
		}
		if last {
			return s, nil
		}
	}
	return nil, errTooMany
}

// cost weighs an opcode by the memory that it takes, in steps.
func cost(opcode byte) int {
	switch {
	case strings.IndexByte("JKM\x88\x89", opcode) >= 0: // small integers and booleans
		return 1
	case strings.IndexByte("(]}dl\x8f\x91", opcode) >= 0: // marks and containers
		return 16
	}
	return 4
}

// take returns the next n bytes, which stay valid until the next call.
func (s *screened) take(n int) ([]byte, error) {
	next, err := s.in.Peek(n)
	if errors.Is(err, io.EOF) {
		return nil, errCut
	} else if err != nil {
		return nil, err
	}
	s.end += int64(n)
	_, err = s.in.Discard(n)
	return next, err
}

func (s *screened) step(opcode byte) error {
	o, known := operands[opcode]
	switch {
	case !known:
		return fmt.Errorf("the pickle is damaged or is not a NumPy array: it has the opcode %#02x at byte %d", opcode, s.end-1)
	case o.prefix > 0:
		return s.counted(opcode, o)
	case o.line:
		return s.lines(opcode)
	case opcode == opStackGlobal:
		s.program = append(s.program, opTuple2, opBinPersID)
		return nil
	case o.closes:
		s.depth = max(0, s.depth-1)
	case opcode == opMark:
		if s.depth++; s.depth > maxDepth {
			return errNested
		}
	}
	value, err := s.take(o.fixed)
	if opcode != opFrame {
		s.program = append(append(s.program, opcode), value...)
	}
	return err
}

var errNested = fmt.Errorf("the pickle is nested deeper than the limit of %d", maxDepth)

func (s *screened) counted(opcode byte, o operand) error {
	field, err := s.take(o.prefix)
	if err != nil {
		return err
	}
	var word [8]byte
	copy(word[:], field)
	length := binary.LittleEndian.Uint64(word[:])
	if length > uint64(s.size-s.end) {
		return fmt.Errorf("the pickle is cut short: it promises %d bytes where %d are left; copy or write it again", length, s.size-s.end)
	}
	if !o.data && length <= maxInline {
		value, err := s.take(int(length))
		if string(value) == joblibModule {
			return errJoblib
		}
		s.program = append(append(append(s.program, opcode), word[:o.prefix]...), value...)
		return err
	}
	s.program = append(binary.LittleEndian.AppendUint32(append(s.program, opBinInt), uint32(len(s.payloads))), opBinPersID)
	s.payloads = append(s.payloads, payload{s.end, int64(length)})
	if length <= maxInline {
		_, err := s.take(int(length))
		return err
	}
	s.end += int64(length)
	s.in.Reset(io.NewSectionReader(s.file, s.end, s.size-s.end))
	return nil
}

func (s *screened) lines(opcode byte) error {
	first, err := s.line()
	if err != nil {
		return err
	}
	if opcode != opGlobal {
		s.program = append(append(append(s.program, opcode), first...), '\n')
		return nil
	}
	if first == joblibModule {
		return errJoblib
	}
	second, err := s.line()
	for _, name := range []string{first, second} {
		s.program = append(append(s.program, opShortUnicode, byte(len(name))), name...)
	}
	s.program = append(s.program, opTuple2, opBinPersID)
	return err
}

func (s *screened) line() (string, error) {
	var line strings.Builder
	for range maxInline {
		next, err := s.take(1)
		if err != nil || next[0] == '\n' {
			return line.String(), err
		}
		line.WriteByte(next[0])
	}
	return "", fmt.Errorf("the pickle is damaged: a name at byte %d does not end", s.end)
}
