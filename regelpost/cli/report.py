"""`regelpost report`: one page about the run on a tape."""

import gc
from pathlib import Path

import click

from regelpost.area.problems import harmless
from regelpost.cli.usage import PATH, lang_option, refusing_bad_input, tell, warn, wrong


@click.command()
@click.argument("tape")
@click.option("-o", "--output", type=PATH, metavar="FILE.html", required=True, help="The page.")
@click.option("--area", metavar="AREA", help="For a tap, which does not hold its area.")
@click.option("--timetable", metavar="FILE", help="For a tap: a file, or one of the area's own.")
@lang_option
def report(tape: str, output: Path, area: str | None, timetable: str | None, lang: str) -> None:
    """Write one self-contained page about a run.

    It has a time-distance diagram for each corridor, the occupation of the sections, each train's
    delay, the alarms and the load on the code lines. TAPE is a file, or demo.
    """
    from regelpost.cli.progress import Progress
    from regelpost.cli.tapes import open_replay
    from regelpost.panel.report.history import history_of
    from regelpost.panel.report.writing import report_page
    from regelpost.panel.saving import save
    from regelpost.tape.replay import Detail

    with refusing_bad_input():
        replay = open_replay(tape, area, timetable, Detail.SCENES)
        if output.is_file() and output.samefile(replay.tape.path):
            raise wrong(f"-o {output}", "this would overwrite the tape", "name an .html file")
        # Nothing that is gathered is let go again, so collecting would only take time.
        gc.disable()
        with Progress(lambda: replay.progress, prints=False):
            history = history_of(replay)
        save(output, report_page(history, lang, harmless(Path(tape).name)))
    warn(replay.warnings)
    tell(harmless(f"Wrote {output}. Trains: {len(history.runs)}. Alarms: {len(history.alarms)}."))
