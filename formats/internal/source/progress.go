package source

// Report tells Progress how far opening has come.
func (s *Set) Report(done, total int) {
	if s.Progress != nil {
		s.Progress(done, total)
	}
}

// Reporting returns a blob that reports each read, for one pass from its start to its end.
func (s *Set) Reporting(b Blob) Blob { return Blob{reporter{b, s}, b.Size} }

type reporter struct {
	blob Blob
	set  *Set
}

func (r reporter) ReadAt(p []byte, at int64) (int, error) {
	n, err := r.blob.ReadAt(p, at)
	r.set.Report(int((at+int64(n))>>10), int(r.blob.Size>>10))
	return n, err
}
