fn main() -> std::process::ExitCode {
    commonlines::command_line()
}
