"""pyopenvba's in-memory model of Excel behind a COM face.

Its authors measured it against Excel, so it is a second opinion on what typing, filters, protection,
Value and Value2 do. It also runs our VBA.
"""

import datetime as dt
from decimal import Decimal
from functools import partial

from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter import EMPTY, VBAArray, VBADate, VBAErrorValue, VBAObject

from tests.support.com import ComError, Dispatch

COM_ERROR_BASE = -2146828288
CALLED = {"Range", "ClearContents", "Calculate", "CountA", "Add", "Move", "Activate"}
NOT_MODELLED = {"Hwnd": 1, "Date1904": False}


def open_model(path, macro_source):
    """The model with a workbook open, our module loaded in it."""
    excel = ExcelApplication.open(path, with_vba=False)
    excel.add_module(macro_source, name="Volatility")
    return excel


class Modelled(Dispatch):
    def __init__(self, target):
        self.__dict__["_target"] = target

    def __getattr__(self, name):
        if name in NOT_MODELLED:
            return NOT_MODELLED[name]
        return partial(self._get, name) if name in CALLED else self._get(name)

    def __setattr__(self, name, value):
        try:
            self._target.vba_set(name, _to_vba(value))
        except VBARuntimeError as error:
            raise ComError(error) from None

    def __call__(self, key):
        return self._get("Item", key)

    def __iter__(self):
        return map(_from_vba, self._target.vba_iterate())

    def Run(self, macro, *arguments):
        """The model takes no workbook's name before the macro's."""
        book, _, name = macro.rpartition("!")
        assert book == "'" + self.ThisWorkbook.Name.replace("'", "''") + "'"
        return self._get("Run", name, *arguments)

    def _get(self, name, *arguments):
        try:
            return _from_vba(self._target.vba_get(name, [_to_vba(argument) for argument in arguments]))
        except VBARuntimeError as error:
            raise ComError(error) from None


def _to_vba(value):
    if isinstance(value, Modelled):
        return value._target
    if isinstance(value, list):
        by_column = [cell for column in zip(*value, strict=True) for cell in column]
        return VBAArray([(1, len(value)), (1, len(value[0]))], items=by_column)
    return value


def _from_vba(value):
    if isinstance(value, VBAObject):
        return Modelled(value)
    if isinstance(value, VBAArray) and len(value.bounds) == 1:
        return tuple(map(_from_vba, value.items))
    if isinstance(value, VBAArray):
        height = value.bounds[0][1]
        return tuple(tuple(map(_from_vba, value.items[row::height])) for row in range(height))
    if isinstance(value, VBADate):
        return (VBADate.EPOCH + dt.timedelta(days=value.serial)).replace(microsecond=0, tzinfo=dt.UTC)
    if isinstance(value, VBAErrorValue):
        return COM_ERROR_BASE + value.number
    if isinstance(value, Decimal):
        return Decimal(value)
    return None if value is EMPTY else value
