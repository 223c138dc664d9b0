Attribute VB_Name = "Volatility"
' The Recalculate button. Python does the work and reports in Summary's status line. This module starts it,
' and cleans up if it never starts or stops half way.
Option Explicit

Private Const PYTHON_COMMAND As String = {python_command}
Private Const STARTING As String = "starting Python"
Private Const NOT_INSTALLED As String = "pyxl_garch is not set up for you on this computer. Run its " & _
    "installer (Windows), or 'python bootstrap.py' in its folder."
Private Const ASK_IT As String = "Ask your IT department to let Excel start the programs in .pyxl_garch, " & _
    "in your home folder. Until then, 'pyxl-garch refresh' may work on the saved and closed workbook."
Private Const SILENT_MINUTES_ALLOWED As Long = 10

Private running As Boolean
Private described As Boolean
Private savedCalculation As Long
Private savedEvents As Boolean
Private nextWatch As Date
Private lastLine As String
Private silentMinutes As Long

Public Sub Recalculate()
    Dim problem As String
    If running And IsWorking() Then
        If MsgBox("A run is still going on. Start another?", vbYesNo + vbDefaultButton2) = vbNo Then Exit Sub
    Else
        savedCalculation = Application.Calculation
        savedEvents = Application.EnableEvents
    End If
    CancelWatch
    running = True

    On Error GoTo failed
    ' Esc then raises an error here, where it would otherwise end the macro with nothing restored.
    Application.EnableCancelKey = xlErrorHandler
    If Not described Then DescribeGarchFunctions
    problem = Obstacle()
    If problem <> "" Then
        Finish problem
        Exit Sub
    End If
    StatusCell().Value = WorkingLine(STARTING)
    CalculateActiveSheet
    If OnMac() Then
        ' Python cannot reach Excel while a macro runs, so RunPython returns at once and a timer looks back.
        RunPython PYTHON_COMMAND
        lastLine = StatusLine()
        silentMinutes = 0
        ScheduleWatch
    Else
        Application.Cursor = xlWait
        ' A click in a cell would make Excel turn Python's calls away.
        Application.Interactive = False
        ' Python watches for Esc and answers it, so Excel must not raise it again afterwards.
        Application.EnableCancelKey = xlDisabled
        RunPython PYTHON_COMMAND
        Finish Outcome()
    End If
    Exit Sub
failed:
    Finish Explained(Err.Number, Err.Description)
End Sub

Public Sub WatchPython()
    nextWatch = 0
    If Not IsWorking() Then
        running = False
        Exit Sub
    End If
    If StatusLine() = lastLine Then silentMinutes = silentMinutes + 1 Else silentMinutes = 0
    lastLine = StatusLine()
    If StatusLine() = WorkingLine(STARTING) Or silentMinutes >= SILENT_MINUTES_ALLOWED Then
        Finish Outcome()
    Else
        ScheduleWatch
    End If
End Sub

' A timer left behind would open the workbook again.
Public Sub Auto_Close()
    CancelWatch
End Sub

' Python calls the next two. VBA always speaks English, whatever the list separator, and takes a text in
' pieces that are short enough for AppleScript.
Public Sub PutHiddenName(ByVal sheetName As String, ByVal localName As String, ParamArray pieces() As Variant)
    ThisWorkbook.Worksheets(sheetName).Names.Add localName, Join(pieces, ""), False
End Sub

Public Sub PutFormula(ByVal sheetName As String, ByVal area As String, ParamArray pieces() As Variant)
    ThisWorkbook.Worksheets(sheetName).Range(area).Formula = Join(pieces, "")
End Sub

' What a worksheet function shows when it cannot reach Python.
Public Function FunctionFailure(ByVal description As String) As String
    If OnMac() Then
        FunctionFailure = "The GARCH worksheet functions need Excel for Windows."
    ElseIf IsInstalled() Then
        FunctionFailure = description
    Else
        FunctionFailure = NOT_INSTALLED
    End If
End Function

' Fills the Insert Function dialog, without starting Python or leaving the workbook with changes to save.
' After a failure, as while the window is hidden, the next press tries again.
Public Sub DescribeGarchFunctions()
    Dim wasSaved As Boolean
    If OnMac() Then Exit Sub
    On Error Resume Next
    ' Excel keeps the help in the VBA project, and drops the signature of a project that has changed.
    described = ThisWorkbook.VBASigned
    If described Then Exit Sub
    Err.Clear
    wasSaved = ThisWorkbook.Saved
{function_help}
    described = (Err.Number = 0)
    ThisWorkbook.Saved = wasSaved
End Sub

Private Sub Describe(ByVal functionName As String, ByVal category As String, ByVal summary As String, ByVal hints As Variant)
    ' Late binding, since not every Excel knows these arguments.
    Dim host As Object
    Set host = Application
    host.MacroOptions Macro:=Qualified(functionName), Description:=summary, Category:=category, ArgumentDescriptions:=hints
End Sub

Private Function Obstacle() As String
    If StatusSheet() Is Nothing Then
        Obstacle = "Sheet Summary is missing. Copy your data into a new workbook."
    ElseIf StatusSheet().ProtectContents Then
        Obstacle = "Sheet " & StatusSheet().Name & " is protected. Unprotect it (Review > Unprotect Sheet) " & _
            "and press Recalculate."
    ElseIf Not IsInstalled() Then
        Obstacle = NOT_INSTALLED
    ElseIf AwkwardCharacter() <> "" Then
        Obstacle = "Python cannot be started for a file with '" & AwkwardCharacter() & _
            "' in its path. Save the workbook under another name and press Recalculate."
    End If
End Function

' On macOS the file is outside Excel's sandbox, where a look may ask the user for access. There, a missing
' Python shows as no answer.
Private Function IsInstalled() As Boolean
    If OnMac() Then
        IsInstalled = True
    Else
        IsInstalled = FileExists(CStr(GetConfig("INTERPRETER_WIN")))
    End If
End Function

' xlwings puts the workbook's name and path on a command line as they are, and cuts the name at =.
Private Function AwkwardCharacter() As String
    AwkwardCharacter = FirstOf("=", ThisWorkbook.Name)
    If AwkwardCharacter = "" And OnMac() Then AwkwardCharacter = FirstOf("""$`|\", ThisWorkbook.FullName)
End Function

Private Function FirstOf(ByVal characters As String, ByVal within As String) As String
    Dim i As Long
    For i = 1 To Len(characters)
        If InStr(within, Mid$(characters, i, 1)) > 0 Then
            FirstOf = Mid$(characters, i, 1)
            Exit Function
        End If
    Next i
End Function

' RunPython's own result cannot be trusted: it is 0 when Python never ran.
Private Function Outcome() As String
    If StatusLine() = WorkingLine(STARTING) Then
        Outcome = "Python did not answer. " & DoctorAdvice() & _
            " If that finds nothing, a security rule may be in the way. " & ASK_IT
    ElseIf IsWorking() Then
        Outcome = "Python stopped before it finished, and may have left sheets half written. " & _
            "Press Recalculate again. " & DoctorAdvice()
    End If
End Function

Private Function Explained(ByVal code As Long, ByVal description As String) As String
    Const WINDOWS_ERRORS As Long = -2147024896
    Select Case code
        Case 18
            Explained = "It was stopped with Esc."
        ' Permission denied, which Defender's rules give, or Windows' code for a policy or a virus scanner.
        Case 70, WINDOWS_ERRORS + 5, {blocking_errors}
            Explained = "A security rule stopped Excel from starting Python (" & description & "). " & ASK_IT
        Case Else
            Explained = "Excel could not start the run (" & description & "). " & DoctorAdvice()
    End Select
End Function

Private Function DoctorAdvice() As String
    If OnMac() Then
        DoctorAdvice = "To check the installation, paste this into Terminal: " & {mac_interpreter} & _
            " -m pyxl_garch doctor --fix (if there is no such file, run 'python bootstrap.py' in pyxl_garch's folder)."
    Else
        DoctorAdvice = "To check the installation, double-click " & {doctor_shortcut} & ", in your home folder."
    End If
End Function

Private Sub Finish(ByVal problem As String)
    On Error Resume Next
    running = False
    Application.Interactive = True
    Application.Calculation = savedCalculation
    Application.EnableEvents = savedEvents
    Application.ScreenUpdating = True
    Application.Cursor = xlDefault
    Application.StatusBar = False
    If problem = "" Then Exit Sub
    StatusCell().Value = FailedLine(problem)
    If StatusLine() <> FailedLine(problem) Then MsgBox problem, vbExclamation
    ' In manual mode, the other sheets' warnings would not appear.
    Application.Calculate
End Sub

' Report shows the status line by a formula, which manual mode would leave as it was.
Private Sub CalculateActiveSheet()
    On Error Resume Next
    ActiveSheet.Calculate
End Sub

Private Sub ScheduleWatch()
    nextWatch = Now + TimeSerial(0, 1, 0)
    Application.OnTime nextWatch, Qualified("WatchPython")
End Sub

Private Sub CancelWatch()
    On Error Resume Next
    If nextWatch <> 0 Then Application.OnTime nextWatch, Qualified("WatchPython"), , False
    nextWatch = 0
End Sub

Private Function Qualified(ByVal macroName As String) As String
    Qualified = "'" & Replace(ThisWorkbook.Name, "'", "''") & "'!" & macroName
End Function

Private Function OnMac() As Boolean
    #If Mac Then
        OnMac = True
    #Else
        OnMac = False
    #End If
End Function

Private Function IsWorking() As Boolean
    IsWorking = InStr(StatusLine(), {working_lead_in}) = 1
End Function

Private Function StatusLine() As String
    On Error Resume Next
    StatusLine = CStr(StatusCell().Value)
End Function

Private Function StatusCell() As Range
    Set StatusCell = StatusSheet().Range({status_cell})
End Function

' By its mark, a defined name that follows it through any renaming. Nothing if the sheet is gone.
Private Function StatusSheet() As Worksheet
    Dim found As Worksheet
    On Error Resume Next
    Set found = ThisWorkbook.Names({status_mark}).RefersToRange.Worksheet
    If found Is Nothing Then Set found = ThisWorkbook.Worksheets({status_sheet})
    Set StatusSheet = found
End Function

Private Function WorkingLine(ByVal message As String) As String
    WorkingLine = {working_line}
End Function

Private Function FailedLine(ByVal message As String) As String
    FailedLine = {failed_line}
End Function
