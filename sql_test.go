package kodiak_test

import (
	"slices"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/modeljoin"
)

func TestModelsPassBetweenGoAndSQL(t *testing.T) {
	const stumpFile = "mltosql/testdata/stump.onnx" // x <= 5 gives 10, else 20
	stump, err := modeljoin.Load(stumpFile)
	dbtest.Succeed(t, err)
	dbtest.OnBothEngines(t, func(t *testing.T, db *kodiak.DB) {
		ctx := t.Context()
		expectModels := func(want ...string) {
			t.Helper()
			if got, err := db.Models(ctx); err != nil || !slices.Equal(got, want) {
				t.Errorf("the models are %v (%v), want %v", got, err, want)
			}
		}
		dbtest.Succeed(t, db.RegisterModel("Stump", stump))
		dbtest.Succeed(t, db.Exec(ctx, "CREATE PERSISTENT MODEL kept FROM '"+stumpFile+"'; CREATE TABLE t AS SELECT * FROM (VALUES (5), (9)) AS v(x)"))
		expectModels("kept", "stump")
		scored := db.SQL("SELECT prediction FROM t MODEL JOIN STUMP USING (x) ORDER BY x")
		dbtest.ExpectRun(t, scored, "[[10.0] [20.0]]")

		kept, err := db.Model(ctx, "kept")
		dbtest.Succeed(t, err)
		twice := db.Table("t").ModelJoin(kept, frame.Features("x")).ModelJoin(stump, frame.Features("prediction"), frame.Prefix("again_"))
		dbtest.ExpectRun(t, twice.Sort("x").Select("prediction", "again_prediction"), "[[10.0 20.0] [20.0 20.0]]")

		dbtest.Succeed(t, db.DropModel(ctx, "STUMP"))
		expectModels("kept")
		dbtest.Expect(t, scored, "error: there is no model")
		dbtest.Succeed(t, db.DropModel(ctx, "kept"))
		expectModels()
		dbtest.ExpectError(t, db.DropModel(ctx, "kept"), "kept")
	})
}
