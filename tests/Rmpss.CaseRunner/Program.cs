// Runs the cases of tests/python/test_all_clients.py with the C# client: one JSON line in, one out.
// With "work RUN_ID LOG_FILE PAUSE_SECONDS", it is a worker of a study instead.
using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Nodes;
using Rmpss;
using Rmpss.CaseRunner;
using Rmpss.Protocol;

if (args is ["work", var runId, var logFile, var pauseSeconds])
{
    await StudyWorker.Run(runId, logFile, pauseSeconds);
    return;
}

while (Console.ReadLine() is { } line)
{
    var given = JsonNode.Parse(line)!;
    if ((string?)given["campaign"] is { } campaign)
    {
        var request = Rmpss.V1.SuggestRequest.Parser.ParseFrom(Convert.FromBase64String(campaign));
        Say(await Optimizer.SuggestAsync(Suggestions.Decode(request)));
        continue;
    }

    var message = Rmpss.V1.Problem.Parser.ParseFrom(Convert.FromBase64String((string)given["problem"]!));
    var terms = given["terms"].Deserialize<double[][]>()!;
    using var seen = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);

    var (calls, fatalCall) = (0, (int?)given["fatal_call"]);
    var (problem, options) = (ProblemDecoder.Decode(message), new RunOptions { RunId = (string?)given["run_id"] });
    var result = await (
        message.Goal == Rmpss.V1.Goal.Maximize
            ? Optimizer.MaximizeAsync(Function, problem, options)
            : Optimizer.MinimizeAsync(Function, problem, options)
    );
    Console.WriteLine(
        JsonSerializer.Serialize(
            new
            {
                points = Convert.ToHexStringLower(seen.GetCurrentHash()),
                evaluations = Digest([.. result.Evaluated.SelectMany(row => row.X.Append(row.Value))]),
                x = result.X,
                fun = result.Value,
                fun_error = result.ValueError,
                nfev = result.Evaluations,
                nit = result.Batches,
                success = result.Success,
                status = JsonNamingPolicy.SnakeCaseLower.ConvertName(result.Status.ToString()),
                message = result.Message,
                history = result.History.Select(step => new object?[] { step.Evaluation, step.Value, step.X }),
            }
        )
    );

    double Function(ReadOnlySpan<double> point)
    {
        if (fatalCall is not null)
        {
            // Only a slow value is sent as soon as it is ready.
            Thread.Sleep(++calls == fatalCall ? 500 : 5);
            if (calls == fatalCall)
            {
                Process.GetCurrentProcess().Kill();
            }
        }

        Thread.Sleep(TimeSpan.FromSeconds((double?)given["seconds"] ?? 0));
        seen.AppendData(MemoryMarshal.AsBytes(point));
        var sum = 0.0;
        for (var i = 0; i < point.Length; i++)
        {
            var gap = point[i] - terms[i][0];
            sum +=
                terms[i][1] * gap * gap
                + terms[i][2] * Math.Abs(gap)
                + terms[i][3] * gap * point[(i + 1) % point.Length];
        }

        return sum;
    }
}

static string Digest(ReadOnlySpan<double> numbers) =>
    Convert.ToHexStringLower(SHA256.HashData(MemoryMarshal.AsBytes(numbers)));

static void Say(Plan plan) =>
    Console.WriteLine(
        JsonSerializer.Serialize(
            new
            {
                rows = plan.Points.SelectMany((x, k) => x.Concat([plan.Expected[k].Value, plan.Expected[k].Error])),
                x = plan.X,
                fun = plan.Value,
                fun_error = plan.ValueError,
            }
        )
    );
