"""The command line: arguments in, API call, output. Commands import late, so that --help is quick."""

import contextlib
import dataclasses
import errno
import gc
import io
import json
import logging
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from regdist import api
from regdist.engine.clusters.head_start import head_start
from regdist.engine.jobs.kinds import KINDS, example_job
from regdist.errors import DataWarning, InputError, RunError, listing, printable
from regdist.files import user_path, write_whole
from regdist.version import __version__

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

StoreArgument = Annotated[str, typer.Argument(metavar="STORE", help="The folder that a run wrote.")]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Local worker processes.  [default: all cores]")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Start again, replacing the regdist store.")]
OutputFile = Annotated[Path | None, typer.Option("-o", "--output", metavar="FILE", help="Write to a file.")]


def _show_version(asked: bool) -> None:
    if asked:
        _print(f"regdist {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Regional business-cycle econometrics on Dask. Start with `regdist demo`."""


@app.command()
def demo(
    out: Annotated[str, typer.Option(metavar="PATH", help="The store to write.")] = "demo.zarr",
    workers: Workers = None,
    overwrite: Overwrite = False,
) -> None:
    """Estimate the synchronization of the US states, on bundled data."""
    _note(
        "Real personal income per head in 48 US states, 1959-2008, each state weighted equally.\n"
        "Sources: US Bureau of Economic Analysis (income, by way of libpysal); US Bureau of Labor\n"
        "Statistics (consumer prices, by way of statsmodels)."
    )
    run(example_job("sync"), out=out, workers=workers, overwrite=overwrite)
    report(out, Path(out.rstrip("/")).with_suffix(".html") if "://" not in out else None)
    _note(f"Next, try:\n  regdist query {out} cohesion\n  regdist query {out} sync --sel pair=Ohio,Michigan")


@app.command()
def init(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=f"One of: {', '.join(KINDS)}.")], output: OutputFile = None
) -> None:
    """Print a commented job file that runs as it is."""
    content = example_job(kind).read_bytes()
    if output is not None and user_path(output).exists():
        raise InputError(f"{output} exists already. Choose another name, or remove it.")
    _write(content, output)


@app.command()
def run(
    job: Annotated[Path, typer.Argument(metavar="JOB.toml", help="The job file.")],
    out: Annotated[str | None, typer.Option(metavar="PATH_OR_URL", help="The store.  [default: JOB.zarr]")] = None,
    data: Annotated[Path | None, typer.Option(metavar="DIR", help="Where the job's input paths start.")] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a key: model.draws=600.")
    ] = None,
    workers: Workers = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use a running Dask cluster.")] = None,
    scheduler_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The same, by its scheduler file.")
    ] = None,
    cluster: Annotated[Path | None, typer.Option(metavar="SLURM.toml", help="Start workers through SLURM.")] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print blocks, size, memory and time; write nothing.")
    ] = False,
    overwrite: Overwrite = False,
    detach: Annotated[bool, typer.Option("--detach", help="Leave the job to the scheduler, and exit.")] = False,
) -> None:
    """Run a job, or resume it."""
    scheduler_file, cluster = (file and user_path(file) for file in (scheduler_file, cluster))
    out, places = out or f"{job.stem}.zarr", [place for place in (scheduler, scheduler_file, cluster) if place]
    if len(places) + (workers is not None and not dry_run) > 1:
        raise InputError(
            "Give either workers or a scheduler, and only one of --scheduler, --scheduler-file and --cluster."
        )
    api.check_workers(workers)
    try:
        with contextlib.nullcontext() if places or dry_run or detach else head_start():
            from regdist.engine.jobs.job import load_job, parse_setting

            overrides = {key: parse_setting(texts[-1]) for key, texts in _assignments(settings, "--set").items()}
            place = () if dry_run else (scheduler or scheduler_file, workers)
            work = api.plan_work(load_job(job, data=data, settings=overrides), out, overwrite, *place)
            if work.finished:
                _note("This job is already done; --overwrite runs it again.")
            elif dry_run:
                from regdist.engine.running.dry_run import describe_cost

                _print("\n".join(describe_cost(work, workers)))
                return
            elif detach:
                api.detach(work, scheduler or scheduler_file, allowed=not (workers or cluster))
                _note(f"Submitted. Watch it with `regdist status {out}`, and stop it with `regdist cancel {out}`.")
                return
            else:
                client = scheduler or scheduler_file
                api.complete(work, client, workers=workers, overwrite=overwrite, progress=True, slurm=cluster)
    except KeyboardInterrupt:
        raise RunError(f"Interrupted. What is done is kept in {out}; run the job again to resume it.") from None
    status(out)


@app.command()
def status(
    store: StoreArgument,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    verify: Annotated[bool, typer.Option("--verify", help="Read every chunk, and mark damage for repair.")] = False,
) -> None:
    """Show how far a store's job has come, and its findings."""
    damage = api.verify(store) if verify else []
    state = api.status(store)
    _print(json.dumps(dataclasses.asdict(state), indent=2) if as_json else printable(state))
    if damage:
        raise RunError(f"Missing or damaged in {store}: {listing(damage)}. Run the job again to repair it.")
    if verify:
        _note("Every finished chunk is intact.")


@app.command()
def cancel(store: StoreArgument) -> None:
    """Stop a store's run, and keep what is done."""
    _note("Cancelled. Run the job again to resume it." if api.cancel(store) else "No run is at work on this store.")
    status(store)


@app.command()
def query(
    store: StoreArgument,
    variable: Annotated[str | None, typer.Argument(help="Without one, the variables are listed.")] = None,
    sel: Annotated[
        list[str] | None,
        typer.Option(metavar="DIM=VALUE", help="Choose: time=2009, time=2007:2010, region=FR10, pair=FR10,ITC4."),
    ] = None,
    matrix: Annotated[bool, typer.Option("--matrix", help="Lay pairs out as region x region.")] = False,
    format: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="table, csv, json, xlsx, parquet, stata or netcdf; by default as -o implies."
        ),
    ] = None,
    output: OutputFile = None,
) -> None:
    """Print a variable of a cube."""
    _spare_dask()
    from regdist import export, selection
    from regdist.engine.storage.reading import open_cube
    from regdist.engine.storage.store import Store

    format, cube = export.choose_format(format, output), open_cube(Store(store), dask_arrays=False)
    if variable is None:
        if sel or matrix:
            raise InputError(f"Name the variable to choose from. `regdist query {store}` lists them.")
        if format == "netcdf":
            raise InputError("NetCDF holds a variable. Name one.")
        content = export.render(export.list_variables(cube), format)
    else:
        choices = {dim: ",".join(labels) for dim, labels in _assignments(sel, "--sel").items()}
        values = selection.select(cube, variable, choices)
        values = selection.to_matrix(values, cube, as_stored=True) if matrix else values
        if format == "netcdf":
            content = export.as_netcdf(values, cube)
        else:
            content = export.render(export.matrix_table(values) if matrix else export.long_table(values, cube), format)
    _write(content, output)


@app.command()
def report(
    store: StoreArgument,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE.html", help="[default: STORE.html]")
    ] = None,
    figures: Annotated[Path | None, typer.Option(metavar="DIR", help="Save each figure there too.")] = None,
    figure_format: Annotated[
        str, typer.Option("--figure-format", "--format", metavar="pdf|png", help="Of those.")
    ] = "pdf",
) -> None:
    """Write a cube's findings, figures and tables as one HTML page."""
    output = output or Path(Path(store).name.removesuffix(".zarr") + ".html")
    api.write_report(store, output, figures=figures, figure_format=figure_format)
    _print(f"The report is {output}")


@app.command()
def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A data file.")],
    where: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Choose among several series.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="A workbook's sheet.")] = None,
    variable: Annotated[str | None, typer.Option(metavar="COLUMN", help="A long table's column of figures.")] = None,
    period: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="The periods' column; or the years', then the quarters'.")
    ] = None,
    region: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="The column or header row that names the regions.")
    ] = None,
    header: Annotated[list[int] | None, typer.Option(metavar="LINE", help="Each line of the header, from 1.")] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="Such as cp1250.")] = None,
    decimal: Annotated[str | None, typer.Option(metavar=".|,", help="The decimal mark.")] = None,
) -> None:
    """Show how a data file is read."""
    from regdist.data.inspection import describe
    from regdist.data.parsing.cells import read_cells, with_roles

    cells = read_cells(user_path(file), sheet, encoding=encoding, decimal=decimal, header=header or None, region=region)
    cells = with_roles(cells, str(file), variable, period or None, region)
    for name, text in describe(cells, _assignments(where, "--where"), str(file)).items():
        _print(f"{name + ':':15}{printable(text)}")


def _spare_dask() -> None:
    """xarray up to 2026.9 imports Dask only to learn that it is not used, which takes half of a query's time."""
    from importlib.metadata import version

    if tuple(map(int, version("xarray").split(".")[:2])) <= (2026, 9):
        sys.modules.setdefault("dask", None)  # type: ignore[arg-type]


def _assignments(texts: list[str] | None, option: str) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for text in texts or []:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not (key and equals):
            raise InputError(f"{option} {text}: write it as NAME=VALUE.")
        found.setdefault(key, []).append(value)
    return found


def _write(content: bytes, file: Path | None) -> None:
    if file is None:
        _print(content.decode(), end="")
    else:
        write_whole({user_path(file): content})


def _print(text: str, end: str = "\n") -> None:
    try:
        print(text, end=end, flush=True)
    except OSError as error:
        with contextlib.suppress(OSError):  # or Python would try again as it exits
            sys.stdout.close()
        if error.errno in (errno.EPIPE, errno.EINVAL):  # the reader has seen enough; the second is Windows's
            raise typer.Exit(1) from None
        raise InputError(f"The output cannot be written ({error.strerror}). Send it to another place.") from None


def _note(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def _set_encodings() -> None:
    """A pipe or a file gets the same bytes on every system. A terminal spells out what its encoding lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
            if not stream.isatty():
                stream.reconfigure(encoding="utf-8", errors=stream.errors, newline="\n")


def main() -> None:
    """Exit with 0 when done, 2 for bad input and 1 for anything else."""
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, DataWarning):
            _note(f"warning: {message}")
        else:
            show_other(message, category, *place, **more)

    warnings.showwarning = show
    _set_encodings()
    gc.set_threshold(100_000)  # imports make objects by the million, and little garbage
    logging.disable(logging.ERROR)  # Dask logs tracebacks of what a run reports in one line
    try:
        app(prog_name="regdist", windows_expand_args=False)  # or gdp[1].csv would be a pattern for gdp1.csv
    except (InputError, RunError) as error:
        _note(f"error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        gc.freeze()  # exit without collecting garbage
