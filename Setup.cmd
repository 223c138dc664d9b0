@echo off
rem Double-click to set pyxl_garch up on Windows. This finds a Python, and bootstrap.py does the rest.
setlocal
set "BOOTSTRAP=%~dp0bootstrap.py"
set "CODE=1"
if not exist "%BOOTSTRAP%" goto zipped

rem Python's install manager would otherwise answer a look for a version by downloading it.
set "PYTHON_MANAGER_AUTOMATIC_INSTALL=false"
set "BEST="
set "ANY="
for %%V in (3.13 3.12 3.11 3.14 3.15 3) do call :try py -%%V
for %%V in (313 312 311 314 315) do call :try "%LOCALAPPDATA%\Programs\Python\Python%%V\python.exe"
for %%V in (313 312 311 314 315) do call :try "%ProgramFiles%\Python%%V\python.exe"
call :try python
for %%D in (anaconda3 miniconda3 miniforge3) do call :try "%USERPROFILE%\%%D\python.exe"
rem With no Python that suits, bootstrap.py either makes do or says what is wrong.
if not defined BEST set BEST=%ANY%
if not defined BEST goto missing

%BEST% -I "%BOOTSTRAP%" %*
set "CODE=%ERRORLEVEL%"
goto end

:try
if defined BEST exit /b
%* -I "%BOOTSTRAP%" suits >nul 2>&1 <nul
set "ANSWER=%ERRORLEVEL%"
if "%ANSWER%"=="0" set BEST=%*
if "%ANSWER%"=="3" if not defined ANY set ANY=%*
exit /b

:zipped
echo Setup.cmd needs the other files of its folder. If it is in a zip file, right-click that,
echo choose Extract All, and double-click Setup.cmd in the new folder.
goto end

:missing
echo This computer has no Python. The installer, pyxl_garch-setup.exe, needs none: ask for that.
echo Setup.cmd needs Python 3.11 or later.
if exist "%~dp0offline-packages" echo This folder has packages for these versions:
if exist "%~dp0offline-packages" dir /b "%~dp0offline-packages"
echo Get the "Windows installer (64-bit)" from https://www.python.org/downloads/windows/ or from your
echo IT department, run it, and then double-click Setup.cmd again.

:end
pause
exit /b %CODE%
