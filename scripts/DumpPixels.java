import ij.ImageStack;
import ij.io.Opener;
import ij.process.ImageProcessor;
import java.io.BufferedOutputStream;
import java.io.DataOutputStream;
import java.io.FileOutputStream;
import java.io.IOException;

/** Writes ImageJ's reading of each TIFF to TIFF.raw, as planes of big-endian floats. */
class DumpPixels {
    public static void main(String[] paths) throws IOException {
        for (String path : paths) {
            try (var out = new DataOutputStream(new BufferedOutputStream(new FileOutputStream(path + ".raw")))) {
                var image = new Opener().openTiff("", path);
                if (image != null) {
                    dump(image.getStack(), out);
                }
            }
        }
    }

    static void dump(ImageStack stack, DataOutputStream out) throws IOException {
        for (int slice = 1; slice <= stack.size(); slice++) {
            ImageProcessor plane = stack.getProcessor(slice);
            for (int channel = 0; channel < plane.getNChannels(); channel++) {
                for (float value : (float[]) plane.toFloat(channel, null).getPixels()) {
                    out.writeFloat(value);
                }
            }
        }
    }
}
