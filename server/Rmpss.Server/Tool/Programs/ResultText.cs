using System.Text.Json.Nodes;
using Rmpss.Sensitivity;
using Rmpss.Server.Tool.ProblemFiles;
using Rmpss.Server.Tool.Sheets;
using Rmpss.Trials;

namespace Rmpss.Server.Tool.Programs;

/// <summary>A run's result, for a person or for another program.</summary>
internal static class ResultText
{
    public static string Plain(ProblemFile file, Result result)
    {
        var ending = $"{Text.Count(result.Evaluations, "evaluation")}. {Printable.Of(result.Message)}";
        if (result.Front is [_, ..])
        {
            return $"{ending}\n\n{CsvFile.Plain(file, result.Front).TrimEnd('\n')}";
        }

        var width = file.Variables.Max(variable => Printable.Of(variable.Name).Length);
        string[] best =
        [
            "",
            $"{(result.IsFeasible ? "Best" : "Nearest")}: {Wording.Outcome(file, result.Value, result.ValueError, result.Outputs)}",
            .. file.Variables.Zip(
                result.X,
                (variable, number) =>
                    $"  {Printable.Of(variable.Name).PadRight(width)}  {Printable.Of(variable.Exact(number))}"
            ),
            .. Binding(file, result) is [_, ..] binding ? ["", "Limits that bind:", .. binding] : (string[])[],
        ];
        return string.Join('\n', [ending, .. double.IsFinite(result.Value) ? best : []]);
    }

    /// <summary>A weight of zero and an equality go without saying.</summary>
    private static string[] Binding(ProblemFile file, Result result)
    {
        var outputs = OutputBounds.Of(file.Problem)?.Read(result.Outputs) ?? [];
        var sides = result.IsFeasible && double.IsFinite(result.Value) ? Constraint.AllOf(file.Problem) : [];
        return
        [
            .. from side in sides
            where side is not { Coordinate: not null, Bound: 0 } && side.Binds(result.X, outputs)
            group side by side.Coordinate is { } i ? file.Variables[i].Name : side.Name into named
            where named.Count() == 1
            let side = named.Single()
            select $"  {Printable.Of(named.Key)}: at {(side.Sign > 0 ? "most" : "least")} {Text.Number(side.Bound)}",
        ];
    }

    /// <summary>Under the names that Python's result has.</summary>
    public static string Json(ProblemFile file, Result result)
    {
        var json = new JsonObject
        {
            ["x"] = PointJson.Of(file.Variables, result.X),
            ["fun"] = PointJson.Of(result.Value),
            ["fun_error"] = PointJson.Of(result.ValueError),
            ["outputs"] = PointJson.Of(result.Outputs),
            ["nfev"] = result.Evaluations,
            ["status"] = SnakeCase.Of(result.Status),
            ["success"] = result.Success,
            ["message"] = result.Message,
        };
        if (file.Problem.Frontier is not null)
        {
            json["front"] = new JsonArray([
                .. result.Front.Select(row => new JsonObject
                {
                    ["x"] = PointJson.Of(file.Variables, row.X),
                    ["outputs"] = PointJson.Of(row.Outputs),
                }),
            ]);
        }

        return PointJson.Line(json);
    }
}
