@echo off
rem Each user double-clicks this once. Their button then runs the Python in this folder, which has to stay here.
setlocal
set "CODE=1"
if not exist "%~dp0python.exe" goto zipped
"%~dp0python.exe" -I -m pyxl_garch.excel.install.bundled
set "CODE=%ERRORLEVEL%"
goto end

:zipped
echo Install.cmd needs the other files of its folder. If it is in a zip file, right-click that,
echo choose Extract All, and double-click Install.cmd in the new folder.

:end
if /i not "%~1"=="/S" pause
exit /b %CODE%
