package modeljoin

import (
	"context"
	"errors"
)

var errNoSQL = errors.New("models are not yet written as SQL")

type sqlCost struct{}

func (j *job) sqlCost(context.Context) (cost, error) { return 0, errNoSQL }

func (j *job) inSQL(string) (placed, error) { return placed{}, errNoSQL }
