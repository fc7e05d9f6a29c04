using System.Diagnostics;
using System.Text.Json.Nodes;

namespace Rmpss.Tests.Commands;

public class WorkTests(ServerProcess server) : StudyDesk(server)
{
    [Fact]
    public async Task A_time_limit_and_a_batch_size_are_each_worker_s_own()
    {
        const string Problem = $"max_evals = 6\nbatch_size = 4\nmax_seconds = 1e-9\n{Two}";

        var first = await Work(Problem, "--workers", "2", "--json", "--", "echo", "{a}");
        var second = await Work(Problem, "--max-seconds", "600", "--json", "--", "echo", "{a}");

        Assert.Equal([(2, "running"), (6, "max_evals")], new[] { first, second }.Select(Ending));
        Assert.All((await (await Join()).GetResultAsync()).Evaluated, row => Assert.Equal(row.X[0], row.Value));

        static (int, string) Ending(Outcome outcome) =>
            ((int)JsonNode.Parse(outcome.Printed)!["nfev"]!, (string)JsonNode.Parse(outcome.Printed)!["status"]!);
    }

    [Fact]
    public async Task A_program_that_outlasts_the_timeout_is_ended_and_its_trial_fails()
    {
        var outcome = await Work(Two, "--max-evals", "1", "--timeout", "0.1", "--", "sleep", "600");

        outcome.AssertRefused("still running after 0.1 s");
        Assert.Equal([double.NaN], await Values());
    }

    [Fact]
    public async Task A_request_to_end_releases_the_trials_under_way()
    {
        using var worker = ServerProcess.Start([
            "work",
            Save("study.toml", Two),
            .. Where,
            "--",
            "sh",
            "-c",
            "kill $PPID; exec sleep 600",
        ]);

        await worker.WaitForExitAsync().WaitAsync(TimeSpan.FromMinutes(1));

        Assert.Equal(143, worker.ExitCode);
        Assert.Empty(await Pending());
        Assert.Empty(await Values());
        Assert.StartsWith("trial,a,b,value\n2,", (await Ask(Two)).Printed, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Processes_share_a_study_with_no_server_to_set_up()
    {
        string[] arguments =
        [
            "work",
            Save("study.toml", $"max_evals = 12\n{Two}"),
            "--run-id",
            "shared",
            "--",
            "sh",
            "-c",
            "echo {a} | tee -a seen",
        ];
        var start = new ProcessStartInfo(Path.Combine(AppContext.BaseDirectory, "rmpss"), arguments)
        {
            WorkingDirectory = PathOf(""),
            RedirectStandardOutput = true,
            Environment = { ["RMPSS_STORE"] = PathOf("runs.db"), ["RMPSS_SERVER"] = "" },
        };
        using Process one = Process.Start(start)!,
            other = Process.Start(start)!;

        await Task.WhenAll(one.WaitForExitAsync(), other.WaitForExitAsync()).WaitAsync(TimeSpan.FromMinutes(2));

        var seen = await File.ReadAllLinesAsync(PathOf("seen"));
        Assert.Equal((0, 0, 12, 12), (one.ExitCode, other.ExitCode, seen.Length, seen.Distinct().Count()));
    }

    private Task<Outcome> Work(string problem, params string[] arguments) =>
        Rmpss(["work", Save("study.toml", problem), .. Where, .. arguments]);
}
