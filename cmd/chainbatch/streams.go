package main

import (
	"io"
	"os"

	"chainbatch/internal/fail"
	"chainbatch/internal/table"
)

// connect attaches the standard streams, which must suit their use.
func (c *command) connect(stdin io.Reader, stdout io.Writer) error {
	c.Stdin, c.Stdout = stdin, stdout
	if c.In[0] == "-" && isTerminal(stdin) {
		return fail.Usagef("--in - reads standard input, which is a terminal; pipe the data in, or name a file")
	}
	if file, ok := stdin.(*os.File); ok && c.In[0] == "-" && isFile(file, c.Out) {
		return fail.Usagef("--out %s is the file that standard input reads; give it a name of its own", c.Out)
	}
	if c.Out == "-" && isTerminal(stdout) {
		if c.Format == "" {
			c.Format = table.CSV
		} else if c.Format != table.CSV && c.Format != table.TSV {
			return fail.Usagef("--out-format %s is binary and standard output is a terminal; redirect it, or name a file", c.Format)
		}
	}
	return nil
}

func isFile(file *os.File, path string) bool {
	a, errA := file.Stat()
	b, errB := os.Stat(path)
	return errA == nil && errB == nil && a.Mode().IsRegular() && os.SameFile(a, b)
}
