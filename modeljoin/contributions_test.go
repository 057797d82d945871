package modeljoin_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/modeltest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/modeljoin"
	tm "github.com/kodiakframe/kodiak/modeljoin/internal/testmodel"
)

func explainAll(t *testing.T, db *kodiak.DB, patterns string) {
	for _, s := range modeltest.Boosters(t, patterns) {
		t.Run(s.Name, func(t *testing.T) {
			model := tm.Must(modeljoin.Load(s.Path))
			rows, features := rowsOf(t, db, s)
			if s.Contributions != nil {
				got := results(t, s, rows.ModelJoin(model, features, frame.Contributions()))
				s.Want(t, got, s.Contributions)
				s.Want(t, got, s.Predictions)
			}
			if s.Background != nil {
				background := frame.Background(rows.Filter(frame.Col("row").Lt(s.BackgroundRows)))
				s.Want(t, results(t, s, rows.ModelJoin(model, features, background)), s.Background)
			}
		})
	}
}

func TestContributionsAreTheLibrarys(t *testing.T) {
	explainAll(t, dbtest.Open(t, ""), "*")
	explainAll(t, dbtest.Open(t, testenv.Postgres(t)), "*_categories.* sklearn_*_two.onnx")
}

func TestLinearContributionsAsSQL(t *testing.T) {
	for _, dsn := range []string{"", testenv.Postgres(t)} {
		explainAll(t, dbtest.Open(t, dsn, kodiak.ForceStrategy("sql"), kodiak.NoMoves()), "*_linear*")
	}
}

func TestWithContributions(t *testing.T) {
	s := modeltest.Boosters(t, "lightgbm_classes.txt")[0]
	for _, dsn := range []string{"", testenv.Postgres(t)} {
		db := dbtest.Open(t, dsn)
		rows, _ := rowsOf(t, db, s)
		if err := rows.Rename("row", "id").WriteTable(t.Context(), "explained"); err != nil {
			t.Fatal(err)
		}
		if err := db.Exec(t.Context(), fmt.Sprintf("CREATE MODEL m FROM '%s'", s.Path)); err != nil {
			t.Fatal(err)
		}
		s.Want(t, results(t, s, db.SQL("SELECT * FROM explained MODEL JOIN m WITH CONTRIBUTIONS")), s.Contributions)
		for _, sql := range []string{
			`SELECT * FROM explained MODEL JOIN m AS p WITH CONTRIBUTIONS AGAINST (SELECT * FROM explained WHERE id < 8) AS b WHERE id >= 0`,
			`WITH few AS (SELECT * FROM explained WHERE id < 8) SELECT * FROM explained AS e
				MODEL JOIN m USING (e.age, city, "net income", store, visits + 0 AS visits) with contributions against few AS e`,
		} {
			s.Want(t, results(t, s, db.SQL(sql)), s.Background)
		}
		for sql, want := range map[string]string{"AGAINST": "needs a table", "AGAINST absent": "absent", "AGAINST (SELECT 1 AS age) AS b": "city"} {
			err := tm.Failure(t, db.SQL("SELECT * FROM explained MODEL JOIN m WITH CONTRIBUTIONS "+sql))
			tm.WantText(t, fmt.Sprint(err), want)
		}
	}
}

// A filter prunes the branches that a prediction takes, but a contribution depends on the others too.
func TestFiltersLeaveContributionsAlone(t *testing.T) {
	s := modeltest.Boosters(t, "xgboost_squared.json")[0]
	rows, _ := rowsOf(t, dbtest.Open(t, ""), s)
	model, narrow := tm.Must(modeljoin.Load(s.Path)), frame.Col("age").Between(0.1, 0.9)
	all := tm.Must(rows.ModelJoin(model, frame.Contributions()).Cache(t.Context()))
	filtered := rows.Filter(narrow).ModelJoin(model, frame.Contributions())
	tm.WantText(t, tm.Must(filtered.Explain(t.Context())), "filters prune")
	got, want := tm.Must(filtered.Sort("row").Records(t.Context())), tm.Must(all.Filter(narrow).Sort("row").Records(t.Context()))
	if len(got) < 5 || fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("got %v\nwant %v", got, want)
	}
}

func TestContributionsOfAList(t *testing.T) {
	db, model := dbtest.Open(t, ""), tm.Must(modeljoin.FromBytes("m", tm.Linear(10, 1)))
	background := frame.Background(db.SQL("SELECT unnest([[0, 2], [2, 4], [NULL, 9]]) AS x"))
	scored := db.SQL("SELECT [3, 1] AS x").ModelJoin(model, background, frame.Prefix("m_"))
	tm.WantRows(t, scored.Select("m_prediction", "m_contribution_x_0", "m_contribution_x_1", "m_contribution_bias"), "31.0, 20.0, -2.0, 13.0")
}

func TestContributionsRefused(t *testing.T) {
	db, linear := dbtest.Open(t, ""), tm.Must(modeljoin.FromBytes("m", tm.Linear(10, 1)))
	rows := db.SQL("SELECT i AS a, 2 AS b FROM range(20000) AS r(i)")
	for want, option := range map[string]frame.ModelOption{
		"need a background": frame.Contributions(), "no rows": frame.Background(rows.Limit(0)), "more than 10000 rows": frame.Background(rows),
		`"b"`: frame.Background(rows.Drop("b")), "frame is nil": frame.Background(nil),
		"every row of the background has a NULL": frame.Background(db.SQL("SELECT NULL::INT AS a, 1 AS b")),
	} {
		tm.WantError(t, tm.Failure(t, rows.ModelJoin(linear, option)), want)
	}
	for _, c := range tm.Cases(t, "sklearn_mlp* sklearn_sv[cr]*") {
		table := c.Rows(c.Graph.Inputs[0].Kind, false)
		rows := db.FromArrow(tm.Must(table.Open(t.Context()))).Drop("row")
		_, err := rows.ModelJoin(tm.Must(modeljoin.Load(c.Path)), frame.Background(rows)).Schema(t.Context())
		if !strings.Contains(c.Name, "linear") {
			tm.WantError(t, err, "one ensemble of trees or one linear layer")
		}
	}
	s := modeltest.Boosters(t, "xgboost_squared.json")[0]
	rows, _ = rowsOf(t, dbtest.Open(t, "", kodiak.ForceStrategy("sql")), s)
	tm.WantError(t, tm.Failure(t, rows.ModelJoin(tm.Must(modeljoin.Load(s.Path)), frame.Contributions())), "no form in SQL")
}
