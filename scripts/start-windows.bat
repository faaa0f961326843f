@echo off
rem Double-click to open the operator console.
setlocal

rem Each candidate is run, because Windows has a "python" that only points to its store.
for %%P in (py python python3 "%~dp0..\.venv\Scripts\python.exe") do (
    call %%P -c "import sys; sys.exit(sys.version_info < (3, 6))" >nul 2>nul && (
        set PYTHON=%%P
        goto launch
    )
)
echo Python was not found. Install Python 3.11 from python.org, then start again.
pause
exit /b 1

:launch
call %PYTHON% "%~dp0launch.py" console
set STATUS=%ERRORLEVEL%
if %STATUS% neq 0 (
    echo.
    echo bci-online has stopped; the reason is above.
    pause
)
exit /b %STATUS%
