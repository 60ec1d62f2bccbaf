package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// A cache keeps the peers' results between runs, so that only our side need run again.
// Its file has a line of JSON for each result, and is only appended to. A key covers
// the system, the settings, the peers' versions and sources, and the CPU.
type cache struct {
	path    string
	results map[string]result
}

type cacheLine struct {
	Key     string `json:"key"`
	Problem string `json:"problem"` // for a reader of the file
	result
}

// openCache reads a cache, and makes its file if there is none.
func openCache(path string) (c *cache, err error) {
	if insideRepository(path) {
		return nil, fmt.Errorf("the cache %s is in the repository; its times belong to one machine, so keep it outside", path)
	}
	f, err := os.OpenFile(path, os.O_RDONLY|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, f.Close()) }()

	c = &cache{path: path, results: map[string]result{}}
	decoder := json.NewDecoder(f)
	for {
		var line cacheLine
		err := decoder.Decode(&line)
		if errors.Is(err, io.EOF) {
			return c, nil
		}
		if err != nil {
			return nil, fmt.Errorf("%s is not a cache: %w", path, err)
		}
		c.results[line.Key] = line.result
	}
}

// insideRepository relies on the command being run from its own folder.
func insideRepository(path string) bool {
	root, rootErr := filepath.Abs(filepath.Join("..", ".."))
	absolute, pathErr := filepath.Abs(path)
	relative, relErr := filepath.Rel(root, absolute)
	return errors.Join(rootErr, pathErr, relErr) == nil && filepath.IsLocal(relative)
}

// find returns a result that is the median of at least so many rounds.
func (c *cache) find(key string, rounds int) (r result, ok bool) {
	r, ok = c.results[key]
	r.cached = true
	return r, ok && r.Rounds >= rounds
}

func (c *cache) add(key, problem string, r result) error {
	c.results[key] = r
	f, err := os.OpenFile(c.path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	err = json.NewEncoder(f).Encode(cacheLine{Key: key, Problem: problem, result: r})
	return errors.Join(err, f.Close())
}
