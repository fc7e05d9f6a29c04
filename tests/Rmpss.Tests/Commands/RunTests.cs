using System.Text.Json.Nodes;

namespace Rmpss.Tests.Commands;

public class RunTests : Desk
{
    private const string Two = "[space]\nkind = 'simplex'\nweights = ['a', 'b']\n";
    private const string Five = $"{Two}step = 0.25\n";

    [Fact]
    public async Task It_tries_the_points_that_the_library_does()
    {
        var expected = await Optimizer.MinimizeAsync(w => Math.Abs(w[0] - 0.3), new Problem(2) { MaxEvals = 20 });

        var printed = await Run(
            Two,
            "--max-evals",
            "20",
            "--json",
            "--",
            "awk",
            "BEGIN { print \"working\"; d = {a} - 0.3; printf \"%.17g\\n\\n\", d < 0 ? -d : d }"
        );

        var result = JsonNode.Parse(printed.Printed)!;
        Assert.Equal(
            [.. expected.X, expected.Value],
            new[] { result["x"]!["a"], result["x"]!["b"], result["fun"] }.Select(number => (double)number!)
        );
        Assert.Equal(
            (expected.Evaluations, expected.Success, expected.Message),
            ((long)result["nfev"]!, (bool)result["success"]!, (string)result["message"]!)
        );
        Assert.Equal("max_evals", (string)result["status"]!);
    }

    [Fact]
    public async Task The_point_is_JSON_on_standard_input_and_outputs_may_be_JSON()
    {
        var printed = await Run(
            $"goal = 'maximize'\nobjective = 'A'\nsubject_to.B.lower = 0.5\n{Five}",
            "--",
            "sh",
            "-c",
            """tr ab AB | sed 's/}/, "note": "nan", "time": NaN}/'"""
        );

        Assert.EndsWith(
            "Best: A 0.5, B 0.5\n  a  0.5\n  b  0.5\n\nLimits that bind:\n  B: at least 0.5\n",
            printed.Printed
        );
    }

    [Fact]
    public async Task One_descent_ends_with_the_limits_that_bind()
    {
        var problem = $"method = 'local'\noptions.tolerance = 1e-6\n{Two}upper = {{ b = 0.75 }}\n";

        var printed = await Run(problem, "--", "echo", "{a}");

        Assert.Contains("Method 'local' looks for no other optimum.", printed.Printed);
        Assert.EndsWith("Limits that bind:\n  b: at most 0.75\n", printed.Printed);
    }

    [Fact]
    public async Task A_frontier_is_printed_as_a_table()
    {
        var printed = await Run($"frontier = {{ maximize = ['A', 'B'] }}\n{Five}", "--", "tr", "ab", "AB");

        Assert.Contains("a,b,A,B\n", printed.Printed);
        Assert.Contains("\n0.25,0.75,0.25,0.75\n", printed.Printed);
    }

    [Theory]
    [InlineData("echo 'no memory' >&2; exit 3", "It ended with code 3. Its standard error ends: 'no memory'")]
    [InlineData("kill -SEGV $$", "It ended with code 139, which is a segmentation fault.")]
    [InlineData("echo 0; echo done", "Its last line is neither a number nor a JSON object: 'done'.")]
    [InlineData("echo '{\"x\": 0, \"y\": 0}'", "Its last line has no number for 'value'")]
    [InlineData("true", "It printed nothing.")]
    [InlineData("echo nan", "It printed 'nan'.")]
    public async Task A_bad_point_fails_alone_and_says_why(string mishap, string words)
    {
        var printed = await Run(Five, "--", "sh", "-c", $"if [ {{a}} = 0 ]; then {mishap}; else echo {{a}}; fi");

        Assert.Contains($"Failed at a 0 and b 1. {words}", printed.Errors);
        Assert.Contains("Best: value 0.25", printed.Printed);
    }

    [Fact]
    public async Task A_time_out_ends_the_program_and_what_it_started()
    {
        var script = $"trap 'touch {PathOf("asked")}' TERM; sleep 600 & echo $! >{PathOf("pid")}; wait";

        var printed = await Run(Two, "--timeout", "1", "--max-evals", "1", "--", "sh", "-c", script);

        printed.AssertRefused("It was still running after 1 s.");
        var status = $"/proc/{File.ReadAllText(PathOf("pid")).Trim()}/stat";
        Assert.True(!File.Exists(status) || File.ReadAllText(status).Contains(") Z "));
        Assert.Contains("asked", FileNames);
    }

    [Fact]
    public async Task A_command_that_always_fails_ends_the_run_with_its_standard_error()
    {
        var printed = await Run(
            Two,
            "--",
            "sh",
            "-c",
            $"echo >>{PathOf("calls")}; echo Traceback >&2; echo 'No module numpy' >&2; exit 1"
        );

        printed.AssertRefused(
            "'sh' failed its first 8 points alike. It ended with code 1.\nIts standard error, at the last of them:\n  Traceback\n  No module numpy\n"
        );
        Assert.Equal(8, File.ReadLines(PathOf("calls")).Count());
    }

    [Fact]
    public async Task Points_that_the_program_calls_failed_do_not_end_the_run()
    {
        var printed = await Run(Two, "--max-evals", "12", "--json", "--", "echo", "failed");

        Assert.Equal(1, printed.Code);
        Assert.Contains("\"fun\":null", printed.Output);
        Assert.Contains("\"nfev\":12", printed.Output);
    }

    [Fact]
    public async Task Workers_run_at_once()
    {
        // Each waits for all four to have started, so one after another they would time out.
        var script =
            $"echo >>{PathOf("started")}; until [ $(wc -l <{PathOf("started")}) -ge 4 ]; do sleep 0.01; done; echo {{a}}";

        var printed = await Run(
            $"batch_size = 4\n{Two}",
            "--workers",
            "4",
            "--max-evals",
            "4",
            "--timeout",
            "60",
            "--",
            "sh",
            "-c",
            script
        );

        Assert.StartsWith("4 evaluations.", printed.Printed);
        Assert.Equal("", printed.Errors);
    }

    [Fact]
    public async Task Arguments_reach_the_program_as_they_are()
    {
        var problem = "[space]\nkind = 'simplex'\nweights = ['$(a); b', 'water']\n";

        var printed = await Run(
            problem,
            "--max-evals",
            "1",
            "--",
            "sh",
            "-c",
            $"printf '%s\\n' \"$@\" >{PathOf("seen")}; head -c 3000000 /dev/zero; echo; echo 1",
            "sh",
            "x={$(a); b}",
            "* $HOME",
            "{watr}",
            "--json",
            "@file",
            ""
        );

        Assert.StartsWith("1 evaluation.", printed.Printed);
        Assert.Equal(["x=0.5", "* $HOME", "{watr}", "--json", "@file", ""], File.ReadLines(PathOf("seen")));
        Assert.Contains("Did you mean {water}?", printed.Errors);
    }

    [Fact]
    public async Task A_choice_is_its_option_in_arguments_and_in_JSON()
    {
        var problem = "[space.flag]\nkind = 'choice'\noptions = ['-O2', '{flag}; a b', 'x y']";

        var printed = await Run(
            problem,
            "--json",
            "--",
            "sh",
            "-c",
            """grep -qF "{\"flag\":\"$0\"}" && printf %s "$0" | tail -c 5 | wc -w""",
            "{flag}"
        );

        Assert.Equal("", printed.Errors);
        Assert.StartsWith("""{"x":{"flag":"-O2"},"fun":1,""", printed.Printed);
    }

    [Fact]
    public async Task Earlier_results_are_found_beside_the_problem_file()
    {
        Save("old.csv", "b;a;value\n0,25;0,75;-5");

        Assert.Contains(
            "Best: value -5\n  a  0.75",
            (await Run($"earlier = 'old.csv'\n{Five}", "--", "echo", "{a}")).Printed
        );
    }

    [Theory]
    [InlineData("-- ./nowhere", "Cannot start './nowhere': No such file or directory.")]
    [InlineData("", "Name the program after --")]
    [InlineData("--max-eval 3 -- echo", "Did you mean '--max-evals'?")]
    [InlineData("--max-evals many -- echo", "--max-evals must be a whole number, not 'many'.")]
    [InlineData("--max-evals 0 -- echo", "max_evals must be at least 1")]
    [InlineData("--workers 0 -- echo", "--workers must be from 1")]
    [InlineData("--timeout 0 -- echo", "--timeout must be above 0")]
    public async Task A_bad_command_line_is_refused(string arguments, string words) =>
        (await Run(Two, arguments.Split(' ', StringSplitOptions.RemoveEmptyEntries))).AssertRefused(words);

    private Task<Outcome> Run(string problem, params string[] arguments) =>
        Rmpss(["run", Save("problem.toml", problem), .. arguments]);
}
