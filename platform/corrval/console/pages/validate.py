"""From an uploaded file, through the reader's questions, to a report."""

from contextlib import suppress
from pathlib import Path

from flask import Blueprint, g, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import NotFound

from corrval.console.background import Errand, Onward
from corrval.console.guards import needs
from corrval.console.pages.errands import begin, follow
from corrval.console.pages.jobs import report_of
from corrval.console.questions import questions_for
from corrval.console.scratch import without_folders
from corrval.console.site import site
from corrval.console.uploads import FirstReading, Upload
from corrval.console.validation_form import FILE_FIELDS, FURTHER_SETTINGS, validation_of
from corrval.errors import InputError
from corrval.ingest.outline import outline_of
from corrval.population.asset_classes import CLASSES
from corrval.runs.one_file import preview_validation, read_validation, store_validation
from corrval.runs.runner import parse_as_of, run_job
from corrval.runs.workers import open_workers

pages = Blueprint("validate", __name__)


@pages.get("/validate")
@needs("validator")
def start(error: str = "") -> str:
    return render_template("upload.html", error=error)


@pages.post("/validate")
@needs("validator")
def receive() -> ResponseReturnValue:
    if not (sent := request.files.get("file")):
        return start("Choose a file first."), 400
    upload = site().uploads.new(g.visitor.name)
    upload.answers["name"] = Path(upload.keep("file", sent).name.removesuffix(".gz")).stem
    return follow(_reading(upload, then_run=False))


@pages.get("/validate/<upload_id>")
@needs("validator")
def review(upload_id: str) -> ResponseReturnValue:
    upload = site().uploads.find(upload_id, g.visitor.name)
    if errand := _at_work(upload):
        return follow(errand)
    reading, name = upload.reading, upload.answers.get("name", "").strip()
    messages = " ".join([reading.problem, *(reading.preview.notices if reading.preview else ())])
    asked, others = questions_for(messages, upload.answers, reading.outline)
    return render_template(
        "review.html",
        upload=upload,
        reading=reading,
        asked=asked,
        others=others,
        asset_classes={name: name for name in CLASSES},
        further=any(upload.answers.get(name) or name in upload.files for name in FURTHER_SETTINGS),
        follows=name if name in site().jobs.names() else None,
        four_eyes=site().jobs.needs_four_eyes(name),
    )


@pages.post("/validate/<upload_id>")
@needs("validator")
def answer(upload_id: str) -> ResponseReturnValue:
    upload = site().uploads.find(upload_id, g.visitor.name)
    if errand := _at_work(upload):
        return follow(errand)
    upload.answers = request.form.to_dict()
    for name in FILE_FIELDS:
        if f"remove.{name}" in request.form:
            upload.files.pop(name, None)
        if sent := request.files.get(name):
            upload.keep(name, sent)
    return follow(_reading(upload, then_run="run" in request.form))


def _at_work(upload: Upload) -> Errand | None:
    with suppress(NotFound):
        errand = site().background.find(upload.errand_id, upload.user)
        return None if errand.finished.is_set() else errand
    return None


def _reading(upload: Upload, *, then_run: bool) -> Errand:
    store, jobs, uploads = site().store, site().jobs, site().uploads
    answers, files = dict(upload.answers), dict(upload.files)

    def work(errand: Errand) -> Onward:
        errand.progress("Reading and checking the file")
        back = Onward("validate.review", {"upload_id": upload.id})
        outline = upload.reading.outline if then_run else outline_of(files["file"], answers)
        try:
            as_of, name = parse_as_of(answers.get("as_of") or None), answers.get("name", "").strip()
            jobs.check_upload_name(name)
            job, delivery = read_validation(validation_of(answers, files, four_eyes=jobs.needs_four_eyes(name)))
            upload.reading = FirstReading(outline, preview_validation(store, job, delivery))
        except InputError as error:
            upload.reading = FirstReading(outline, problem=without_folders(str(error), upload.folder.parent))
            return back
        # Another job's data are replaced only after the page has said so.
        if not then_run or (name in jobs.names() and answers.get("follows") != name):
            return back
        errand.progress("Storing the data")
        store_validation(store, job, delivery)
        with open_workers(None, errand.progress) as workers:
            result = run_job(store, job, workers, as_of=as_of)
        uploads.discard(upload)
        return report_of(result)

    title = f"{'Validating' if then_run else 'Reading'} {files['file'].name}"
    errand = begin(title, url_for("validate.review", upload_id=upload.id), work, computes=then_run)
    upload.errand_id = errand.id
    return errand
