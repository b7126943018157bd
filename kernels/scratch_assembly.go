//go:build (amd64 || arm64) && !purego

package kernels

import (
	"sync"
	"unsafe"
)

func (m *Matrix) at(i, j int) *float32 { return &m.Data[i*m.Stride+j] }

func (m *Matrix) empty() bool { return m.Rows == 0 || m.Cols == 0 }

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

// scratch is working memory that starts on a cache line.
type scratch struct{ data []float32 }

var scratchPool = sync.Pool{New: func() any { return new(scratch) }}

func getScratch(size int) *scratch {
	const line = 64
	s := scratchPool.Get().(*scratch)
	if len(s.data) < size {
		s.data = make([]float32, size+line/4)
		s.data = s.data[-uintptr(unsafe.Pointer(&s.data[0]))%line/4:]
	}
	return s
}

func (s *scratch) release() { scratchPool.Put(s) }
