; The installer and the uninstaller, for one user and with no administrator. build.py defines FOLDER, OUTPUT,
; VERSION and KILOBYTES.
;
; Each installation is unpacked into a new folder, beside any older one. pyxl_garch/excel/install/bundled.py
; then tries it, and only after that points the button at it.

Target amd64-unicode
RequestExecutionLevel user
ManifestDPIAware true
ManifestSupportedOS Win10
; LZMA would take four times as long to pack, and longer to unpack.
SetCompressor zlib

!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh

Name "pyxl_garch ${VERSION}"
OutFile "${OUTPUT}"
BrandingText "Volatility and value at risk, in Excel"
ShowInstDetails show
VIProductVersion "0.0.0.0"
VIAddVersionKey ProductName "pyxl_garch"
VIAddVersionKey FileDescription "Installs pyxl_garch for one user"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey LegalCopyright "MIT licence"

!define REGISTERED "Software\Microsoft\Windows\CurrentVersion\Uninstall\pyxl_garch"
!define MENU "$SMPROGRAMS\pyxl_garch"
; Exit codes, as in bundled.py.
!define FAILED 1
!define IN_USE 2
!define WITH_FAULTS 3

Var Program
Var Workbooks

!define MUI_WELCOMEPAGE_TEXT "This installs pyxl_garch for you alone, with a Python of its own. It needs no \
    administrator and no network, and takes a few minutes.$\r$\n$\r$\nYour workbooks are not touched. If \
    pyxl_garch is installed already, close Excel first."
!define MUI_FINISHPAGE_TEXT "In the workbook, choose Enable Content and press Recalculate.$\r$\n$\r$\nThe \
    Start menu has the workbook, the manual, the doctor and a self-test in Excel, under pyxl_garch."
!define MUI_FINISHPAGE_RUN
!define MUI_FINISHPAGE_RUN_TEXT "Open the workbook"
!define MUI_FINISHPAGE_RUN_FUNCTION OpenWorkbook
!define MUI_UNCONFIRMPAGE_TEXT_TOP "This removes pyxl_garch and its Python. Your workbooks stay."
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!macro Stop CODE TEXT
    MessageBox MB_OK|MB_ICONSTOP "${TEXT}" /SD IDOK
    SetErrorLevel ${CODE}
    Abort "${TEXT}"
!macroend

; Windows lets no one write to a program that is running, or to a DLL that Excel has loaded.
!macro FindFileInUse FOLDER PATTERN
    FindFirst $1 $2 "${FOLDER}\${PATTERN}"
    ${DoWhile} $2 != ""
        ClearErrors
        FileOpen $3 "${FOLDER}\$2" a
        ${If} ${Errors}
            StrCpy $0 "$2"
        ${Else}
            FileClose $3
        ${EndIf}
        FindNext $1 $2
    ${Loop}
    FindClose $1
!macroend

!macro WaitUntilUnused
    ${Do}
        StrCpy $0 ""
        !insertmacro FindFileInUse "$INSTDIR\env" "xlwings*.dll"
        !insertmacro FindFileInUse "$INSTDIR\env\Scripts" "py*.exe"
        ${IfThen} $0 == "" ${|} ${Break} ${|}
        ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION \
            "pyxl_garch is in use. Close Excel, let any refresh finish, and choose Retry." /SD IDCANCEL IDRETRY`
            SetErrorLevel ${IN_USE}
            Abort "pyxl_garch is in use, so nothing was changed."
        ${EndIf}
    ${Loop}
!macroend

Function .onInit
    ${IfNot} ${AtLeastWin10}
        !insertmacro Stop ${FAILED} "pyxl_garch needs Windows 10 or later."
    ${EndIf}
    ; A second installer would take the first one's folder for an old one, and remove it.
    System::Call 'kernel32::CreateMutex(p 0, i 0, t "pyxl_garch installer") p .r0 ?e'
    Pop $0
    ${If} $0 = 183 ; ERROR_ALREADY_EXISTS
        !insertmacro Stop ${IN_USE} "pyxl_garch is being installed already, in another window."
    ${EndIf}
    ; Every workbook looks for Python here: see pyxl_garch/excel/install/wiring.py.
    ExpandEnvStrings $INSTDIR "%USERPROFILE%\.pyxl_garch"
    ExpandEnvStrings $Workbooks "%USERPROFILE%\Volatility"
FunctionEnd

Section
    !insertmacro WaitUntilUnused
    StrCpy $0 0
    ${Do}
        IntOp $0 $0 + 1
        StrCpy $Program "$INSTDIR\program-$0"
    ${LoopWhile} ${FileExists} "$Program"

    DetailPrint "Unpacking Python and its packages"
    SetDetailsPrint textonly
    SetOutPath "$Program"
    ClearErrors
    File /r "${FOLDER}/*"
    SetOutPath "$INSTDIR"
    SetDetailsPrint both
    ${If} ${Errors}
        !insertmacro Stop ${FAILED} "The files could not be unpacked into $INSTDIR. Is the disk full?"
    ${EndIf}

    nsExec::ExecToLog '"$Program\python.exe" -I -m pyxl_garch.excel.install.bundled'
    Pop $9
    ${If} $9 == "error"
        !insertmacro Stop ${FAILED} "Windows did not let Python start. Ask your IT department to allow the \
            programs in $INSTDIR in Smart App Control, App Control, AppLocker or the virus scanner."
    ${ElseIf} $9 != 0
    ${AndIf} $9 != ${WITH_FAULTS}
        ${IfThen} $9 != ${IN_USE} ${|} StrCpy $9 ${FAILED} ${|}
        !insertmacro Stop $9 "pyxl_garch was not installed, and any earlier installation works as before. The \
            reason is in this window, and in $INSTDIR\install.log."
    ${EndIf}
    ; The button now runs it, so .onInstFailed must leave it.
    StrCpy $8 $Program
    StrCpy $Program ""

    SetDetailsPrint none
    WriteUninstaller "$INSTDIR\Uninstall.exe"
    WriteRegStr HKCU "${REGISTERED}" DisplayName "pyxl_garch"
    WriteRegStr HKCU "${REGISTERED}" DisplayVersion "${VERSION}"
    WriteRegStr HKCU "${REGISTERED}" InstallLocation "$INSTDIR"
    WriteRegStr HKCU "${REGISTERED}" UninstallString '"$INSTDIR\Uninstall.exe"'
    WriteRegStr HKCU "${REGISTERED}" QuietUninstallString '"$INSTDIR\Uninstall.exe" /S'
    WriteRegDWORD HKCU "${REGISTERED}" EstimatedSize ${KILOBYTES}
    WriteRegDWORD HKCU "${REGISTERED}" NoModify 1
    WriteRegDWORD HKCU "${REGISTERED}" NoRepair 1
    SetOutPath "$Workbooks"
    CreateDirectory "${MENU}"
    CreateShortcut "${MENU}\Volatility workbook.lnk" "$Workbooks\vol_workbook.xlsm"
    CreateShortcut "${MENU}\pyxl_garch doctor.lnk" "$Workbooks\Doctor.cmd"
    CreateShortcut "${MENU}\pyxl_garch self-test in Excel.lnk" "$Workbooks\Self-test.cmd"
    CreateShortcut "${MENU}\pyxl_garch manual.lnk" "$8\manual\README.html"
    SetDetailsPrint both
    ${If} $9 == ${WITH_FAULTS}
        !insertmacro Stop $9 "pyxl_garch is installed, but its button will not work until the faults in this \
            window are mended. They are also in $INSTDIR\install.log."
    ${EndIf}
SectionEnd

Function .onInstFailed
    ${If} $Program != ""
        SetOutPath "$INSTDIR"
        RMDir /r "$Program"
    ${EndIf}
FunctionEnd

Function OpenWorkbook
    ExecShell "" "$Workbooks\vol_workbook.xlsm"
FunctionEnd

; Removes the folder on the stack, but for any workbook that was saved in it. Ours are all in site-packages.
Function un.RemoveFolder
    Exch $0
    Push $1
    Push $2
    System::Call 'kernel32::GetFileAttributes(t r0) i .r1'
    IntOp $1 $1 & 0x400 ; A link, whose target is not ours.
    ${If} $1 = 0
        FindFirst $1 $2 "$0\*"
        ${DoWhile} $2 != ""
            StrCpy $3 $2 4 -5
            StrCpy $4 $2 "" -4
            ${If} $2 == "."
            ${OrIf} $2 == ".."
            ${OrIf} $3 == ".xls"
            ${OrIf} $4 == ".xls"
                Nop
            ${ElseIf} $2 == "site-packages"
                RMDir /r "$0\$2"
            ${ElseIf} ${FileExists} "$0\$2\*.*"
                Push "$0\$2"
                Call un.RemoveFolder
            ${Else}
                Delete "$0\$2"
            ${EndIf}
            FindNext $1 $2
        ${Loop}
        FindClose $1
    ${EndIf}
    RMDir "$0"
    Pop $2
    Pop $1
    Pop $0
FunctionEnd

!macro RemoveFolders PATTERN
    FindFirst $5 $6 "$INSTDIR\${PATTERN}"
    ${DoWhile} $6 != ""
        Push "$INSTDIR\$6"
        Call un.RemoveFolder
        FindNext $5 $6
    ${Loop}
    FindClose $5
!macroend

Section Uninstall
    ; Not the uninstaller's own folder, since it may have been copied elsewhere.
    ExpandEnvStrings $INSTDIR "%USERPROFILE%\.pyxl_garch"
    ExpandEnvStrings $Workbooks "%USERPROFILE%\Volatility"
    !insertmacro WaitUntilUnused
    SetDetailsPrint textonly
    !insertmacro RemoveFolders "env"
    !insertmacro RemoveFolders "env.new"
    !insertmacro RemoveFolders "env.old*"
    !insertmacro RemoveFolders "program-*"
    Delete "$INSTDIR\install.log"
    Delete "$INSTDIR\last_error.txt"
    Delete "$INSTDIR\Uninstall.exe"
    RMDir "$INSTDIR"
    Delete "$Workbooks\Doctor.cmd"
    Delete "$Workbooks\Self-test.cmd"
    Delete "$Workbooks\Upgrade.cmd"
    Delete "${MENU}\*.lnk"
    RMDir "${MENU}"
    DeleteRegKey HKCU "${REGISTERED}"
SectionEnd
