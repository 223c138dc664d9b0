Attribute VB_Name = "VolatilitySheets"
' Several of Python's requests in one, since each would cross between processes. excel/live/com.py calls these.
' On any fault they answer nothing, and Python then asks singly and meets the fault itself.
Option Explicit
Option Private Module

' A line for each sheet and each name.
Public Function SurveySheets() As String
    Dim item As Object, lines As String
    On Error GoTo failed
    For Each item In ThisWorkbook.Worksheets
        lines = lines & "sheet" & vbTab & item.Name & vbTab & item.UsedRange.Address & vbTab & _
            Flag(item.Visible <> -1) & Flag(item.ProtectContents) & FilterFlag(item) & vbLf
    Next item
    For Each item In ThisWorkbook.Names
        If IsOurs(item.Name) Then lines = lines & "name" & vbTab & item.Name & vbTab & item.RefersTo & vbLf
    Next item
    SurveySheets = lines
failed:
End Function

Public Function ReadCells(ByVal sheetName As String, ByVal area As String, ByVal kind As String) As Variant
    Dim target As Object
    On Error GoTo failed
    Set target = ThisWorkbook.Worksheets(sheetName).Range(area)
    If kind = "Formula" Then
        ReadCells = Array(target.Value2, target.Formula)
    Else
        ReadCells = Array(target.Value2, target.Value)
    End If
failed:
End Function

Public Function WriteCells(ByVal sheetName As String, ByVal area As String, ByVal kind As String, ByVal entries As Variant) As Boolean
    Dim target As Object
    On Error GoTo failed
    Set target = ThisWorkbook.Worksheets(sheetName).Range(area)
    If kind = "Formula" Then
        target.Formula = entries
    Else
        target.Value = entries
    End If
    WriteCells = True
failed:
End Function

' A workbook that has been copied into for years may have thousands of other names.
Private Function IsOurs(ByVal fullName As String) As Boolean
    IsOurs = InStr(fullName, "Frame_") = 1 Or InStr(fullName, "Mark_") = 1 Or InStr(fullName, "!solver_") > 0 _
        Or fullName = "FormatVersion"
End Function

' LibreOffice cannot say.
Private Function FilterFlag(ByVal sheet As Object) As String
    FilterFlag = "?"
    On Error Resume Next
    FilterFlag = Flag(sheet.FilterMode)
End Function

' True as text depends on the language.
Private Function Flag(ByVal holds As Boolean) As String
    If holds Then Flag = "1" Else Flag = "0"
End Function
