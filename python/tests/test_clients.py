"""Files that real tools wrote go through the command, and back into pyarrow and those tools."""

import datetime
import uuid
from decimal import Decimal

import duckdb
import geopandas
import pandas as pd
import polars as pl
import polars.testing
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest
from geopandas.testing import assert_geodataframe_equal
from support import NEW, command, forests

import chainbatch

# Sorted, so that statistics and page indexes can rule rows out, and a wrong one loses rows.
TABLE = forests(count=6, size=500).sort_by([("forest_id", "ascending"), ("id", "ascending")])
PLAN = chainbatch.plan(TABLE, capacity=20)
ROWS = len(TABLE)


@pytest.fixture
def source(tmp_path):
    return tmp_path / "in.parquet"


def through(source, *flags, out="out.parquet", status=0):
    """Plans a file, verifies the plan, and returns its path."""
    path = source.with_name(out)
    command("--in", source, "--out", path, "--capacity=20", *flags, status=status)
    command("verify", "--in", path)
    return path


def check_with_pyarrow(source, path, plan=PLAN):
    """Checks the old columns, the new ones, and a filter on each that can have one."""
    before, after = pq.read_table(source), pq.read_table(path)
    assert after.select(range(before.num_columns)).equals(before)
    assert after.column_names[before.num_columns :][: len(NEW)] == NEW
    if plan is not None:
        assert after.select(NEW).to_pydict() == plan.select(NEW).to_pydict()
    for field in after.schema:
        kind = field.type
        if pa.types.is_nested(kind) or isinstance(kind, pa.BaseExtensionType):
            continue
        column, value = ds.field(field.name), after[field.name].drop_null()[-7]
        if pa.types.is_dictionary(kind):
            value = value.value
        for test in (column == value, column < value, column >= value, column.is_null()):
            assert pq.read_table(path, filters=test).equals(after.filter(test)), test


def check_with_polars_and_duckdb(path, *names):
    whole = pl.read_parquet(path)
    for name in names:
        value = whole[name].drop_nulls()[-7]
        expected = whole.filter(pl.col(name) == value)
        assert len(expected) > 0
        assert pl.scan_parquet(path).filter(pl.col(name) == value).collect().equals(expected)
        query = f"select count(*) from '{path}' where {name} = ?"
        assert duckdb.execute(query, [value]).fetchall() == [(len(expected),)]


@pytest.mark.parametrize(
    ("parents", "index"),
    [("float64", "range"), ("Int64", "named"), ("int64[pyarrow]", "levels"), ("string", "named")],
)
def test_pandas(source, parents, index):
    frame = TABLE.to_pandas().astype({"parent": parents})
    frame = frame.assign(
        forest_id=pd.Categorical(frame["forest_id"].map("f{}".format)),
        kind=pd.Categorical(["b", "a"] * (ROWS // 2), ["b", "unused", "a"], ordered=True),
        seen=pd.date_range("2020-01-01", periods=ROWS, freq="h", tz="Europe/Paris"),
        took=pd.to_timedelta(range(ROWS), "s"),
        wet=pd.array([True, None, False] * (ROWS // 3), "boolean"),
    )
    frame.index = {
        "range": pd.RangeIndex(10, 10 + 2 * ROWS, 2),
        "named": pd.Index([f"r{i}" for i in range(ROWS)], name="label"),
        "levels": pd.MultiIndex.from_product([range(ROWS // 2), ["x", "y"]]),
    }[index]
    frame.attrs["source"] = "survey"
    frame.to_parquet(source, row_group_size=700)
    path = through(source)
    check_with_pyarrow(source, path)
    back = pd.read_parquet(path)
    pd.testing.assert_frame_equal(back.drop(columns=NEW), pd.read_parquet(source))
    assert back.attrs["source"] == "survey"
    found = pd.read_parquet(path, filters=[("chain_pos", "==", 2), ("forest_id", "==", "f3")])
    assert found["id"].tolist() == back.query("chain_pos == 2 and forest_id == 'f3'")["id"].tolist()


def test_pandas_integer_labels(source):
    frame = TABLE.to_pandas().set_axis(range(5), axis=1)
    frame.to_parquet(source)
    roles = ("forest", "id", "parent", "weight", "cost")
    path = through(source, *(f"--{role}-col={i}" for i, role in enumerate(roles)))
    check_with_pyarrow(source, path)
    # Parquet's names are text, and pandas turns all of them back into numbers or none.
    back = pd.read_parquet(path)
    assert list(back.columns) == [*"01234", *NEW]
    pd.testing.assert_frame_equal(back.iloc[:, :5].set_axis(range(5), axis=1), frame)


@pytest.mark.parametrize("level", ["x", 7])
def test_pandas_column_levels(source, level):
    frame = TABLE.to_pandas()
    frame.columns = pd.MultiIndex.from_product([frame.columns, [level]], names=["what", "how"])
    frame.to_parquet(source)
    roles = zip(
        ("forest", "id", "parent", "weight", "cost"), pq.read_schema(source).names, strict=True
    )
    path = through(source, *(f"--{role}-col={name}" for role, name in roles))
    check_with_pyarrow(source, path)
    back = pd.read_parquet(path)
    assert back.columns.names == ["what", "how"]
    assert back["chain_id"].tolist() == PLAN["chain_id"].to_pylist()
    pd.testing.assert_frame_equal(
        back.iloc[:, :5], frame.rename(columns=str, level=1), check_column_type=False
    )


@pytest.mark.parametrize("out", ["out.parquet", "out.arrow"])
def test_pandas_reads_large_ids_exactly_beside_skipped_trees(source, out):
    big = 2**53 + 1
    pd.DataFrame({"id": [big, 7], "parent": [-1, 8], "weight": 1, "cost": 1}).to_parquet(source)
    path = through(source, "--on-invalid=skip", out=out, status=4)
    back = pd.read_parquet(path) if out == "out.parquet" else pd.read_feather(path)
    assert back["chain_id"].tolist() == [big, pd.NA]
    assert back["plan_error"].fillna("").tolist() == ["", "missing_parent"]


def polars_frame():
    return pl.DataFrame(TABLE).with_columns(
        pl.col("forest_id").cast(pl.String).cast(pl.Categorical),
        kind=pl.Series(["b", "a"] * (ROWS // 2), dtype=pl.Enum(["b", "unused", "a"])),
        name=pl.format("reach {} of a long river", "id"),
        seen=pl.from_epoch("id").dt.replace_time_zone("Asia/Tokyo"),
        nested=pl.struct(pl.concat_list("id", "parent").alias("ends"), "cost"),
    )


def test_polars(source):
    frame = polars_frame()
    frame.write_parquet(source, row_group_size=700)
    path = through(source)
    check_with_pyarrow(source, path)
    polars.testing.assert_frame_equal(pl.read_parquet(path).drop(NEW), frame)
    check_with_polars_and_duckdb(path, "forest_id", "name", *NEW)


@pytest.mark.parametrize("out", ["out.parquet", "out.arrow", "out.arrows"])
def test_polars_arrow_file(tmp_path, out):
    frame = polars_frame()
    frame.write_ipc(tmp_path / "in.arrow", compression="zstd")
    read = {"out.parquet": pl.read_parquet, "out.arrow": pl.read_ipc}.get(out, pl.read_ipc_stream)
    back = read(through(tmp_path / "in.arrow", out=out))
    polars.testing.assert_frame_equal(back, frame.hstack(pl.DataFrame(PLAN.select(NEW))))


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_duckdb(source, version):
    db = duckdb.connect()
    db.from_arrow(TABLE).query(
        "t",
        """select *, 'river ' || (2 * forest_id) as name, md5(id::text)::uuid as tag,
                  (cost / 8)::decimal(9, 3) as price, to_days(id::int) as took,
                  {'ends': [id, parent]} as nested, json_object('id', id) as doc from t""",
    ).create("reaches")
    db.execute(f"copy reaches to '{source}' (row_group_size 2048, parquet_version {version})")
    path = through(source)
    check_with_pyarrow(source, path)
    old = db.sql(f"select * exclude ({', '.join(NEW)}) from '{path}'")
    assert old.types == db.table("reaches").types
    assert old.fetchall() == db.table("reaches").fetchall()

    def excluded(file, name):
        probe = f"select bloom_filter_excludes from parquet_bloom_probe('{file}', 'name', '{name}')"
        return [row[0] for row in db.sql(probe).fetchall()]

    assert all(excluded(path, "river 3"))
    assert excluded(path, "river 2") == excluded(source, "river 2")
    for name in ("name", "price", "tag", *NEW):
        values = [row[0] for row in db.sql(f"select {name} from '{path}'").fetchall()]
        count = db.execute(f"select count(*) from '{path}' where {name} = ?", [values[-7]])
        assert count.fetchall() == [(values.count(values[-7]),)]


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
def test_geopandas(source, encoding):
    points = geopandas.points_from_xy(range(ROWS), range(ROWS))
    frame = geopandas.GeoDataFrame(TABLE.to_pandas(), geometry=points, crs=27700)
    frame.to_parquet(
        source, geometry_encoding=encoding, write_covering_bbox=True, row_group_size=700
    )
    path = through(source)
    check_with_pyarrow(source, path)
    back = geopandas.read_parquet(path)
    assert_geodataframe_equal(back.drop(columns=NEW), frame)
    assert back.crs.to_epsg() == 27700
    found = geopandas.read_parquet(
        path, bbox=(800, 800, 900, 900), filters=ds.field("chain_pos") == 0
    )
    assert found["id"].tolist() == back[800:901].query("chain_pos == 0")["id"].tolist()
    assert_geodataframe_equal(
        geopandas.read_feather(through(source, out="out.arrow"))[frame.columns], frame
    )


def test_spark_partitioned_folder_with_int96(spark, tmp_path):
    source = tmp_path / "in"
    spark.conf.set("spark.sql.parquet.outputTimestampType", "INT96")
    df = spark.createDataFrame(TABLE).selectExpr(
        "*",
        "timestamp_seconds(id * 86400 + 0.123456) as seen",
        "cast(cost / 8 as decimal(9, 3)) as price",
        "map('ends', array(id, parent)) as nested",
    )
    df.repartition(2).write.partitionBy("forest_id").parquet(str(source))
    path = through(source, out="out")
    files = list(path.glob("forest_id=*/*.parquet"))
    assert len(files) == 12
    assert pq.ParquetFile(files[0]).schema.column(4).physical_type == "INT96"

    order = [("forest_id", "ascending"), ("id", "ascending")]
    old, new = (
        pq.read_table(p).to_pandas().astype({"forest_id": int}).sort_values(["forest_id", "id"])
        for p in (source, path)
    )
    pd.testing.assert_frame_equal(new[old.columns], old)
    assert new[NEW].to_dict("list") == PLAN.select(NEW).to_pydict()

    before, after = spark.read.parquet(str(source)), spark.read.parquet(str(path))
    assert after.drop(*NEW).schema == before.schema
    whole = after.toArrow().sort_by(order)
    assert whole.drop_columns(NEW).equals(before.toArrow().sort_by(order))
    assert whole.select(NEW).to_pydict() == PLAN.select(NEW).to_pydict()
    found = after.where("forest_id = 3 and id > 250 and chain_pos = 1").toArrow().sort_by(order)
    test = (ds.field("forest_id") == 3) & (ds.field("id") > 250) & (ds.field("chain_pos") == 1)
    assert found.to_pylist() == whole.filter(test).to_pylist() != []

    single = spark.read.parquet(str(through(source, out="one.parquet"))).toArrow().sort_by(order)
    assert single.select(whole.column_names).to_pylist() == whole.to_pylist()


def test_spark_follows_page_indexes(spark, source):
    """Spark skips pages by the index, and must keep the new columns in step with the old."""
    pq.write_table(
        TABLE,
        source,
        write_page_index=True,
        data_page_size=64,
        write_batch_size=50,
        row_group_size=1700,
    )
    df = spark.read.parquet(str(through(source)))
    for name, value in (("id", 333), ("chain_id", PLAN["chain_id"][-7].as_py())):
        expected = PLAN.filter(ds.field(name) == value)
        assert df.where(df[name] == value).toArrow().to_pylist() == expected.to_pylist()


@pytest.mark.parametrize("pages", ["1.0", "2.0"])
def test_pyarrow_page_indexes_and_checksums(source, pages):
    pq.write_table(
        TABLE,
        source,
        row_group_size=700,
        data_page_size=64,
        write_batch_size=50,
        data_page_version=pages,
        write_page_index=True,
        write_page_checksum=True,
        sorting_columns=[pq.SortingColumn(0)],
    )
    path = through(source)
    check_with_pyarrow(source, path)
    check_with_polars_and_duckdb(path, "id", *NEW)
    assert pq.read_table(path, page_checksum_verification=True).equals(PLAN)
    group = pq.read_metadata(path).row_group(2)
    assert group.column(1).has_column_index
    assert group.column(1).has_offset_index
    assert group.sorting_columns == (pq.SortingColumn(0),)


ID_TYPES = [
    (pa.int16(), int),
    (pa.int32(), lambda n: -n - 1),
    (pa.int64(), lambda n: n + 2**62),
    (pa.uint16(), lambda n: n + 2**15 - 50),
    (pa.uint32(), lambda n: n + 2**31 - 50),
    (pa.uint64(), lambda n: n + 2**63 - 50),
    (pa.int8(), int),
    (pa.uint8(), lambda n: n + 100),
    (pa.float32(), float),
    (pa.float64(), float),
    (pa.decimal128(9, 0), lambda n: Decimal(n - 50)),
    (pa.decimal128(38, 0), lambda n: Decimal(n + 10**30)),
    (pa.decimal256(40, 0), Decimal),
    (pa.string(), lambda n: f"{'éa'[n % 2]}{n}"),
    (pa.large_string(), lambda n: f"{'long ' * 40}{n}"),
    (pa.dictionary(pa.int32(), pa.string()), "r{}".format),
    (pa.binary(), lambda n: bytes([n + 100, 0])),
    (pa.binary(2), lambda n: bytes([n + 100, 0])),
    (pa.uuid(), lambda n: uuid.UUID(int=n << 121).bytes),
]


@pytest.mark.parametrize(("kind", "make"), ID_TYPES, ids=[str(kind) for kind, _ in ID_TYPES])
def test_id_types(source, kind, make):
    table = forests(count=4, size=100).sort_by("id")
    for i in (1, 2):
        values = pa.array([None if n is None else make(n) for n in table[i].to_pylist()], kind)
        table = table.set_column(i, table.column_names[i], values)
    pq.write_table(table, source, row_group_size=90)
    path = through(source)
    check_with_pyarrow(source, path, chainbatch.plan(table, capacity=20))
    back = pq.read_table(path)
    assert back["chain_id"].type == getattr(kind, "value_type", kind)
    heads = back.filter(ds.field("chain_pos") == 0)
    assert heads["chain_id"].to_pylist() == heads["id"].to_pylist()
    query = f"select count(*) from '{path}' where chain_id = id"
    assert duckdb.sql(query).fetchall() == [(len(heads),)]


@pytest.mark.parametrize("as_integer", [False, True])
def test_decimals(source, as_integer):
    costs = pa.array([Decimal(n - 50).scaleb(-2) for n in TABLE["cost"].to_pylist()])
    table = TABLE.set_column(4, "cost", costs)
    table = table.set_column(
        3, "weight", table["weight"].cast(pa.int8()).cast(pa.decimal128(12, 1))
    )
    pq.write_table(table, source, row_group_size=700, store_decimal_as_integer=as_integer)
    path = through(source)
    check_with_pyarrow(source, path, chainbatch.plan(table, capacity=20))
    check_with_polars_and_duckdb(path, "cost", "chain_weight", "chain_cost", "cost_share")
    assert pq.read_schema(path).field("chain_cost").type == pa.decimal128(38, 2)


@pytest.mark.parametrize("writer", ["pyarrow", "pandas", "polars", "duckdb"])
def test_list_layout(source, writer):
    def nest(table):
        lists = [(name, "list") for name in table.column_names[1:]]
        nested = table.group_by("forest_id", use_threads=False).aggregate(lists)
        nested = nested.rename_columns(table.column_names).to_pylist()
        empty = {name: [] for name in table.column_names} | {"forest_id": 9}
        return pa.Table.from_pylist([*nested[:3], empty, *nested[3:]])

    table = nest(TABLE)
    {
        "pyarrow": lambda: pq.write_table(table, source, row_group_size=2),
        "pandas": lambda: table.to_pandas().to_parquet(source),
        "polars": lambda: pl.DataFrame(table).write_parquet(source),
        "duckdb": lambda: duckdb.from_arrow(table).write_parquet(str(source)),
    }[writer]()
    path = through(source)
    check_with_pyarrow(source, path, nest(PLAN))
    expected = nest(PLAN)["chain_id"].to_pylist()
    assert list(map(list, pd.read_parquet(path)["chain_id"])) == expected
    assert pl.read_parquet(path)["chain_id"].to_list() == expected
    assert [row[0] for row in duckdb.sql(f"select chain_id from '{path}'").fetchall()] == expected


def test_skipped_trees(source):
    broken = pc.is_in(TABLE["forest_id"], pa.array([0, 1, 4]))
    pq.write_table(
        TABLE.set_column(3, "weight", pc.if_else(broken, -1, TABLE["weight"])),
        source,
        row_group_size=700,
    )
    path = through(source, "--on-invalid=skip", status=4)
    check_with_pyarrow(source, path, pa.table({n: pc.if_else(broken, None, PLAN[n]) for n in NEW}))
    check_with_polars_and_duckdb(path, "plan_error", *NEW)
    assert duckdb.sql(f"from '{path}' where chain_id is null").shape[0] == 1500


@pytest.mark.parametrize("codec", ["snappy", "zstd", "gzip", "lz4", "brotli", "none"])
def test_parquet_compression(source, codec):
    pq.write_table(TABLE, source, compression=codec, row_group_size=700)
    path = through(source, f"--compression={codec}")
    check_with_pyarrow(source, path)
    check_with_polars_and_duckdb(path, "id", "chain_id")
    group = pq.read_metadata(path).row_group(0)
    assert group.column(5).compression == group.column(0).compression


@pytest.mark.parametrize("codec", ["zstd", "lz4", "none"])
@pytest.mark.parametrize("out", ["out.arrow", "out.arrows"])
def test_arrow_output(source, out, codec):
    day = datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC)
    frame = TABLE.to_pandas().assign(
        seen=day, kind=pd.Categorical([f"k{i // 900}" for i in range(ROWS)])
    )
    frame.set_axis([f"r{i}" for i in range(ROWS)]).to_parquet(source, row_group_size=700)
    path = through(source, f"--compression={codec}", out=out)
    back = (pa.ipc.open_file if out == "out.arrow" else pa.ipc.open_stream)(path).read_all()
    back.validate(full=True)
    pd.testing.assert_frame_equal(back.to_pandas().drop(columns=NEW), pd.read_parquet(source))
    assert back.select(NEW).equals(PLAN.select(NEW))
    read = pl.read_ipc if out == "out.arrow" else pl.read_ipc_stream
    assert read(path)["chain_id"].to_list() == PLAN["chain_id"].to_pylist()
