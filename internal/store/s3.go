package store

import "context"

func (s *Store) listS3(_ context.Context, arg string) (source, []File, error) {
	return source{}, nil, usage(arg, "this build reads local files only")
}

func (s *Store) newS3Output(_ context.Context, target string, _ OutputOptions) (destination, error) {
	return nil, usage(target, "this build writes local files only")
}
