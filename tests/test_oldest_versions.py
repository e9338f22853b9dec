"""The source keeps to what QGIS 3 has on macOS: Python 3.9, numpy 1.20, scipy 1.5 and GDAL 3.3.

These lists hold the newer names that are likely to be reached for. `make oldest` runs the core on such versions.
"""

import ast
import re

import pytest
from support import ROOT

SOURCES = [ROOT / "__init__.py"]
SOURCES += sorted(path for folder in ("core", "algorithms", "provider") for path in (ROOT / folder).rglob("*.py"))

NEWER_IN_MODULES = {
    "builtins": "aiter anext ExceptionGroup BaseExceptionGroup EncodingWarning",
    "contextlib": "chdir aclosing",
    "dataclasses": "KW_ONLY",
    "datetime": "UTC",
    "enum": "StrEnum ReprEnum verify member nonmember",
    "hashlib": "file_digest",
    "inspect": "get_annotations",
    "itertools": "pairwise batched",
    "math": "cbrt exp2 sumprod fma",
    "operator": "call",
    "os": "process_cpu_count",
    "os.path": "isjunction splitroot isreserved",
    "statistics": "correlation covariance linear_regression",
    "sys": "stdlib_module_names orig_argv exception",
    "tarfile": "data_filter",
    "tomllib": "load loads",
    "types": "NoneType UnionType EllipsisType",
    "typing": "TypeAlias TypeGuard TypeIs ParamSpec Concatenate Self Never LiteralString Required NotRequired Unpack "
    "TypeVarTuple assert_never assert_type override",
    "numpy": "concat permute_dims matrix_transpose vecdot astype isdtype trapezoid unstack cumulative_sum "
    "cumulative_prod unique_all unique_counts unique_inverse unique_values bitwise_count pow acos asin atan atan2 "
    "from_dlpack exceptions dtypes strings",
    "numpy.linalg": "vector_norm matrix_norm vecdot svdvals diagonal trace outer cross matmul",
    "numpy.typing": "NDArray",
    "scipy.linalg": "issymmetric ishermitian bandwidth",
    "scipy.ndimage": "value_indices vectorized_filter",
    "scipy.optimize": "milp direct isotonic_regression",
    "scipy.sparse": "csr_array csc_array coo_array diags_array eye_array",
    "scipy.special": "log_expit ndtri_exp softplus",
    "scipy.stats": "bootstrap binomtest permutation_test qmc ecdf false_discovery_control",
    "osgeo.gdal": "config_option config_options quiet_errors ExceptionMgr GDT_Int8 GDT_Int64 GDT_UInt64 GDT_Float16 "
    "GetNumCPUs GetUsablePhysicalRAM DataTypeUnion CopyFile Footprint VectorInfo VSIFile Run",
    "osgeo.ogr": "ExceptionMgr GetGEOSVersionMajor",
    "osgeo.osr": "ExceptionMgr",
}
NEWER_METHODS = (
    "bit_count add_note hardlink_to full_match Close IsMaskBand ReadAsMaskedArray TransformBounds StripVertical "
    "GetGeometryTypes GetArrowStream GetArrowStreamAsNumPy UpsertFeature UpdateFeature UnaryUnion ConcaveHull"
)
NEWER_KEYWORDS = {
    "zip": "strict",
    "dataclass": "slots kw_only match_args",
    "field": "kw_only",
    "bisect bisect_left bisect_right insort": "key",
    "TemporaryDirectory": "ignore_cleanup_errors delete",
    "rmtree": "onexc",
    "write_text read_text": "newline",
    "glob rglob": "root_dir case_sensitive",
    "relative_to": "walk_up",
    "extract extractall": "filter",
    "quantile percentile nanquantile nanpercentile": "method weights",
    "argmax argmin nanargmax nanargmin": "keepdims",
    "unique": "equal_nan sorted",
    "sort argsort": "stable",
    "stack vstack hstack": "dtype casting",
    "asarray reshape": "copy",
    "isin": "kind",
    "average": "keepdims",
    "gaussian_filter gaussian_filter1d": "radius axes",
    "uniform_filter median_filter maximum_filter minimum_filter binary_erosion binary_dilation": "axes",
    "query query_ball_point": "workers",
}


def too_new(source):
    tree = ast.parse(source, feature_version=(3, 9))
    nodes, origins = list(ast.walk(tree)), {}
    for node in nodes:
        if isinstance(node, ast.Import):
            origins.update({alias.asname: alias.name for alias in node.names if alias.asname})
        elif isinstance(node, ast.ImportFrom):
            origins.update({alias.asname or alias.name: f"{node.module}.{alias.name}" for alias in node.names})
    unevaluated = {id(part) for node in nodes for root in never_run(node, origins) for part in ast.walk(root)}
    newer = {f"{module}.{name}" for module, names in NEWER_IN_MODULES.items() for name in names.split()}
    for node in nodes:
        if id(node) in unevaluated:
            continue
        if isinstance(node, ast.ImportFrom):
            yield from newer & {f"{node.module}.{alias.name}" for alias in node.names}
        elif isinstance(node, ast.Name):
            yield from newer & {f"builtins.{node.id}"}
        elif isinstance(node, ast.Attribute):
            first, _, rest = ast.unparse(node).partition(".")
            yield from newer & {f"{origins.get(first, first)}.{rest}"}
            yield from {node.attr} & set(NEWER_METHODS.split())
        elif isinstance(node, ast.Call):
            called = ast.unparse(node.func).rpartition(".")[2]
            keywords = " ".join(words for names, words in NEWER_KEYWORDS.items() if called in names.split()).split()
            yield from (f"{called}({given.arg}=)" for given in node.keywords if given.arg in keywords)
        elif isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitOr) and is_type(node.right):
            yield ast.unparse(node)
        elif isinstance(node, ast.Subscript):
            # Python 3.9 cannot parse a bare one here, and `feature_version` does not know it.
            indices = getattr(node.slice, "elts", [node.slice])
            yield from (ast.unparse(node) for index in indices if isinstance(index, ast.NamedExpr))


def never_run(node, origins):
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return node.body
    annotation = getattr(node, "annotation", None) or getattr(node, "returns", None)
    return [annotation] if annotation and origins.get("annotations") == "__future__.annotations" else []


def is_type(node):
    """Python 3.9 cannot join types with a bar."""
    name = ast.unparse(node).partition("[")[0]
    is_class = name.isalpha() and name[0].isupper() and not name.isupper()
    return is_class or name in ("str", "int", "float", "bool", "bytes", "list", "tuple", "dict", "os.PathLike")


def test_nothing_in_the_source_is_newer():
    found = {str(path.relative_to(ROOT)): list(too_new(path.read_text(encoding="utf-8"))) for path in SOURCES}
    assert len(found) > 50
    assert {path: names for path, names in found.items() if names} == {}


@pytest.mark.parametrize(
    "source",
    [
        "from numpy.typing import NDArray",
        "import numpy as np; np.concat(a)",
        "import itertools; itertools.pairwise(a)",
        "from osgeo import gdal; gdal.config_option(a, b)",
        "dataset.Close()",
        "zip(a, b, strict=True)",
        "np.percentile(a, 5, method='lower')",
        "Layer = Raster | Vector",
        "runs[own := 1]",
        "def f(a: int | None): ...",
    ],
)
def test_the_check_finds(source):
    assert len(list(too_new(source))) == 1


def test_nothing_calls_scipys_searches_that_are_unsafe_in_threads():
    """They come from CDFLIB, which has static state in older scipy. `scipy.stats` calls them too."""
    unsafe = r"\b(stdtri(t|df)|chdtriv|chndtri\w+|fdtridfd|[bg]t?dtri[abx]|n?[bp]dtri[kn]|nc[ft]dtri\w+|nrdtri\w+)\("
    unsafe += r"|scipy\.stats|scipy import .*\bstats\b"
    assert [path.name for path in SOURCES if re.search(unsafe, path.read_text(encoding="utf-8"))] == []
