using Grpc.Core;
using Rmpss.Client.Studies;
using Rmpss.Protocol;
using Rmpss.Server.Tool.ProblemFiles;
using Rmpss.Server.Tool.Sheets;

namespace Rmpss.Server.Tool.Commands;

/// <summary>
/// Gives a study the results in a sheet, once all of it is known to be sound. A row that cannot be its trial's value, such
/// as one of another recipe, is added as it stands, and its trial is released.
/// </summary>
internal sealed class SheetTeller(Study study, ProblemFile file, CancellationToken cancellationToken)
{
    private readonly List<TrialValue> values = [];
    private readonly List<(long Trial, Table Table)> added = [];
    private readonly List<int> rounded = [];
    private readonly List<string> remarks = [];

    /// <summary>Returns what the user must be told.</summary>
    public async Task<IReadOnlyList<string>> Tell(TrialSheet sheet)
    {
        remarks.AddRange(sheet.Remarks);
        var pending = (await study.GetPendingAsync(cancellationToken)).ToDictionary(trial => trial.Id);
        var evaluated = sheet.Rows.TrueForAll(row => pending.ContainsKey(row.Trial))
            ? []
            : (await study.Calls.EvaluatedAsync(cancellationToken)).ToDictionary(trial => trial.Id);
        foreach (var row in sheet.Rows)
        {
            if ((pending.GetValueOrDefault(row.Trial) ?? evaluated.GetValueOrDefault(row.Trial)) is { } trial)
            {
                Sort(sheet, row, trial, evaluated.ContainsKey(row.Trial));
            }
            else
            {
                await SortReleased(sheet, row);
            }
        }

        if (rounded is not [])
        {
            remarks.Add($"Taken for their trials' recipes, rounded: {Wording.Rows(rounded)}.");
        }

        await Send();
        return remarks;
    }

    private void Sort(TrialSheet sheet, TrialRow row, StudyTrial trial, bool hasValue)
    {
        if (sheet.Misfit(row, trial.X) is not { } misfit)
        {
            values.Add(ValueOf(row));
            rounded.AddRange(sheet.IsRounded(row, trial.X) ? [row.Result.Number] : []);
            return;
        }

        if (hasValue || !sheet.HasWholePoints)
        {
            var obstacle = hasValue
                ? "The trial has a value already."
                : "Without its whole recipe, the row cannot be kept apart from its trial.";
            throw new UsageException($"{misfit} {obstacle} Mend the row, or clear its result.");
        }

        added.Add((row.Trial, sheet.TableOf(row)));
        remarks.Add($"{misfit} So the trial is released, and the row is kept as a result that nobody asked for.");
    }

    /// <summary>Its point is no longer known, and may not be the row's.</summary>
    private async Task SortReleased(TrialSheet sheet, TrialRow row)
    {
        try
        {
            // This changes nothing, but is refused for a trial that was never handed out.
            await study.ReleaseAsync(row.Trial, cancellationToken);
        }
        catch (RpcException failure) when (Wire.ReasonOf(failure) == V1.ErrorReason.UnknownTrial)
        {
            throw sheet.FaultOfTrial(row.Cells, Printable.Of(failure.Status.Detail));
        }

        if (!sheet.HasWholePoints)
        {
            throw sheet.FaultOfTrial(
                row.Cells,
                $"Trial {row.Trial} was released, so its result needs its whole recipe beside it."
            );
        }

        added.Add((row.Trial, sheet.TableOf(row)));
        remarks.Add(
            $"Trial {row.Trial} had been released, so row {row.Result.Number} is kept as a result that nobody asked for. If an earlier sheet gave it one, that stands."
        );
    }

    /// <summary>Each step can be repeated, so a sheet that was told in part can be told again.</summary>
    private async Task Send()
    {
        foreach (var some in values.Chunk(Capacity.BatchSize))
        {
            remarks.AddRange(await study.Calls.TellAsync(some, cancellationToken));
        }

        foreach (var (trial, table) in added)
        {
            remarks.AddRange(await study.Calls.AddAsync(table, $"in place of trial {trial}", cancellationToken));
            await study.ReleaseAsync(trial, cancellationToken);
        }
    }

    /// <summary>Standard errors go as further outputs, as a program's do.</summary>
    private TrialValue ValueOf(TrialRow row)
    {
        var result = row.Result;
        if (file.Problem.Objective is null || result.HasFailed)
        {
            return new(row.Trial, result.Value, Evaluation.NoOutputs);
        }

        Dictionary<string, double> outputs = [];
        foreach (var (name, output) in file.Outputs.Zip(result.Outputs))
        {
            outputs[name] = output.Value;
            if (file.Problem.Errors?.GetValueOrDefault(name) is { } column)
            {
                outputs[column] = output.Error;
            }
        }

        return new(row.Trial, result.Value, outputs);
    }
}
