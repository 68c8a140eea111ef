"""Files made without the code under test."""

import io
import zipfile
from xml.sax.saxutils import escape

import xlsxwriter

ODS = "urn:oasis:names:tc:opendocument:xmlns"


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def xlsx(hidden=(), **sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "dd/mm/yyyy"}) as workbook:
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
            if name in hidden:
                sheet.hide()
    return content.getvalue()


def ods(rows, *, repeat_rows=1, repeat_cells=1):
    cell = f'<table:table-cell table:number-columns-repeated="{repeat_cells}"'
    body = "".join(
        f'<table:table-row table:number-rows-repeated="{repeat_rows}">'
        + "".join(
            f'{cell} office:value-type="string"><text:p>{escape(text)}</text:p></table:table-cell>'
            for text in row or [""]
        )
        + "</table:table-row>"
        for row in rows
    )
    spaces = " ".join(f'xmlns:{name}="{ODS}:{name}:1.0"' for name in ("office", "table", "text"))
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Data">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )
