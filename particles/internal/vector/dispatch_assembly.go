//go:build (amd64 || arm64) && !purego

package vector

import "github.com/spectral-seriation/seriate/kernels"

var assembly = kernels.Name() != kernels.Go
