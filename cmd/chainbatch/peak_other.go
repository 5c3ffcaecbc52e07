//go:build !unix

package main

import "runtime"

// peakMemory returns the memory that the process has taken from the system, which never shrinks.
func peakMemory() int64 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.Sys)
}
