using Rmpss.Spaces;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>A row of results that has a value, or that failed.</summary>
/// <param name="Number">Its number in the file.</param>
/// <param name="X">Its point, with NaN for an option that the space does not have.</param>
/// <param name="Options">Beside each number of the point, its option if it stands for one.</param>
/// <param name="Outputs">One for each that the problem names. The objective is NaN if the row failed.</param>
/// <param name="Labels">One for each column of the context.</param>
/// <param name="HasFailed">Whether it has no objective, nor any part of one that is computed.</param>
internal sealed record ResultRow(
    int Number,
    double[] X,
    string?[] Options,
    Measurement[] Outputs,
    string[] Labels,
    bool HasFailed
)
{
    /// <summary>For a result beyond a limit, that limit.</summary>
    public double Value => Outputs[0].Value;

    /// <summary>As a sheet has it, with the sign of a result beyond a limit.</summary>
    public static string Spelt(Measurement output, int digits) =>
        output.Censoring switch
        {
            < 0 => "<",
            > 0 => ">",
            _ => "",
        } + (double.IsNaN(output.Value) ? "" : Text.Number(output.Value, digits));
}
